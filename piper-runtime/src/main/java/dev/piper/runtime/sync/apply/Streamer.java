package dev.piper.runtime.sync.apply;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Streams from a checkpoint, and stops where the worker has to do something at an exact offset. */
final class Streamer {
    private final SyncContext context;
    private final SyncPlanner planner;
    private final LargeKeyRepair largeKeys;
    private final ScopedFlushes flushes;

    Streamer(SyncContext context, SyncPlanner planner) {
        this.context = context;
        this.planner = planner;
        largeKeys = new LargeKeyRepair(context);
        flushes = new ScopedFlushes(context);
    }

    /** What lay ahead of the old checkpoint no longer counts. */
    void copied() {
        flushes.forget();
    }

    /** Returns null when the next attempt should start at once, and else the checkpoint at {@code endAt}. */
    @Nullable
    Checkpoint run(SyncEnds ends, DeadlineIndex deadlines, Checkpoint from, long endAt) throws IOException {
        Checkpoint at = from;
        StreamPosition readFrom = planner.readFrom(from, ends.target());
        long flushAt = flushes.nextStop(ends.source(), from);
        if (flushAt != Long.MAX_VALUE) {
            at = readFrom.offset() < flushAt ? session(ends, deadlines, new StreamRange(at, readFrom, flushAt)) : at;
            if (at == null || at.position().offset() != flushAt) {
                return null;
            }
            at = flushes.prepare(ends, at);
            readFrom = at.position();
        }
        long stopAt = endAt != Long.MAX_VALUE || flushAt != Long.MAX_VALUE
                ? endAt
                : largeKeys.mendOrChooseStop(ends, at, readFrom);
        if (stopAt == LargeKeyRepair.MENDED) {
            return null;
        }
        at = session(ends, deadlines, new StreamRange(at, readFrom, stopAt));
        return stopAt == endAt ? at : null;
    }

    /** Null if it has met a flush. */
    private @Nullable Checkpoint session(SyncEnds ends, DeadlineIndex deadlines, StreamRange range) throws IOException {
        StreamSupervisor supervisor = new StreamSupervisor(context, ends, deadlines, largeKeys, flushes);
        try {
            return supervisor.run(range);
        } catch (Fault fault) {
            if (!flushes.isSignal(fault)) {
                throw fault;
            }
            return null;
        } finally {
            planner.lastBatchInDoubt(supervisor.isLastBatchInDoubt());
        }
    }
}
