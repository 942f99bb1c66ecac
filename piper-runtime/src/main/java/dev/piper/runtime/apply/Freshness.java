package dev.piper.runtime.apply;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.repair.DeadlineIndex;
import org.jspecify.annotations.Nullable;

/** The newest moment at which the source is known to have written nothing that has not been read. */
final class Freshness {
    private final DeadlineIndex deadlines;
    private Tick newest = Tick.none(null);
    /** A sample is kept until reading gets there, or a sync that is always behind would reach none. */
    private Tick awaited = newest;

    private long asOf;
    private boolean caughtUp;

    Freshness(DeadlineIndex deadlines, long asOf) {
        this.deadlines = deadlines;
        this.asOf = asOf;
    }

    void sampled(Tick tick) {
        newest = tick;
        if (tick.offset() < awaited.offset()) {
            awaited = tick;
        }
    }

    void completeAsOf(long time) {
        asOf = Math.max(asOf, time);
    }

    /** All up to this offset has been read. */
    long asOf(long offset) {
        caughtUp = newest.takenAt() > 0 && offset >= newest.offset();
        if (caughtUp || offset >= awaited.offset()) {
            Tick reached = caughtUp ? newest : awaited;
            completeAsOf(reached.takenAt());
            deadlines.sourceReached(reached.sourceTime());
            awaited = newest;
        }
        return asOf;
    }

    /** Whether the last offset asked about was past the newest sample. */
    boolean isCaughtUp() {
        return caughtUp;
    }

    /** Why the listen is not capturing, if it is not. */
    @Nullable
    Fault trouble() {
        return newest.trouble();
    }
}
