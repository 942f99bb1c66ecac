package dev.piper.runtime.sync.apply;

import java.time.Clock;
import org.jspecify.annotations.Nullable;

/** How far the target's clock is from the source's. Each is compared with this piper's, whose own error so drops out. */
public final class ClockDifference {
    private static final long AHEAD_MILLIS = 1000;
    private static final long WARNING_MILLIS = 10_000;

    private final Clock clock;
    private volatile long targetOffset;
    private @Nullable Long sourceOffset;

    ClockDifference(Clock clock) {
        this.clock = clock;
    }

    void targetSampled(long time) {
        targetOffset = time - clock.millis();
    }

    void sourceSampled(long time) {
        sourceOffset = time - clock.millis();
    }

    /** Whether keys expire in the target while the source still writes to them. */
    boolean isTargetAhead() {
        return millis() > AHEAD_MILLIS;
    }

    @Nullable
    String warning() {
        return warning(millis());
    }

    /** For a target whose clock is this far ahead of its source's. */
    public static @Nullable String warning(long millis) {
        // In round figures, so that status does not change with each sample.
        return Math.abs(millis) < WARNING_MILLIS
                ? null
                : "The target's clock is about " + Math.round(Math.abs(millis) / 10_000.0) * 10 + " s "
                        + (millis > 0
                                ? "ahead of the source's, so keys expire there that much early."
                                : "behind the source's.")
                        + " Synchronise the clocks.";
    }

    private long millis() {
        return sourceOffset == null ? 0 : targetOffset - sourceOffset;
    }
}
