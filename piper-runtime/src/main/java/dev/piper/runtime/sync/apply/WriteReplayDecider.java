package dev.piper.runtime.sync.apply;

import dev.piper.runtime.sync.batch.Checkpoint;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Decides by a unit's place in the stream, and by its age, whether its writes are replayed. */
final class WriteReplayDecider {
    enum Treatment {
        APPLY,
        /** It is past {@code maxAge}, and is skipped. */
        TOO_OLD,
        /** It was applied by a batch whose replies nobody saw, so its keys get images. */
        REVIEW
    }

    private final long appliedUpTo;
    private final long imagesUntil;
    private final long maxAgeMillis;
    private final Clock clock;
    private boolean frameTooOld;

    WriteReplayDecider(Checkpoint from, @Nullable Duration maxAge, Clock clock) {
        appliedUpTo = from.position().offset();
        imagesUntil = from.imagesUntil();
        maxAgeMillis = maxAge == null ? -1 : maxAge.toMillis();
        this.clock = clock;
    }

    void nextFrame(long capturedAt) {
        frameTooOld = maxAgeMillis >= 0 && clock.millis() - capturedAt > maxAgeMillis;
    }

    Treatment of(long unitOffset) {
        return isApplied(unitOffset) ? Treatment.REVIEW : frameTooOld ? Treatment.TOO_OLD : Treatment.APPLY;
    }

    /** Whether it lies before the checkpoint. */
    boolean isApplied(long unitOffset) {
        return unitOffset < appliedUpTo;
    }

    /** Whether the target may have it though the checkpoint does not say so, as after an eviction. */
    boolean mayBeApplied(long unitOffset) {
        return unitOffset < imagesUntil;
    }
}
