package dev.piper.runtime.sync.apply;

import dev.piper.runtime.sync.verify.VerifyResult;
import org.jspecify.annotations.Nullable;

/** Where a sync's background verification stands. It outlives changes to the sync's spec. Any thread may read it. */
public final class VerificationState {
    /** {@code percent} is null between passes. {@code trouble} is why the last one could not be finished. */
    public record State(
            @Nullable VerifyResult last,
            @Nullable Integer percent,
            @Nullable String trouble) {}

    private volatile @Nullable State state;

    /** Null unless the sync verifies. */
    public @Nullable State state() {
        return state;
    }

    void show(@Nullable State next) {
        state = next;
    }
}
