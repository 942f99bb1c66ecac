package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import org.jspecify.annotations.Nullable;

/** What an attempt does with its target. */
sealed interface Plan {
    /** Goes on from a checkpoint, at whichever stage that is. */
    record Resume(Checkpoint checkpoint) implements Plan {}

    /** A first start that copies nothing. */
    record Begin(Checkpoint checkpoint) implements Plan {}

    /** A copy of a snapshot that is at {@code minOffset} or later, or else at most this old. A recovery has a cause. */
    record NewCopy(
            Occasion occasion,
            long minOffset,
            long maxAgeMillis,
            @Nullable String cause) implements Plan {}

    /** Why a copy is made, which decides what it may delete. */
    enum Occasion {
        FIRST_START,
        RECOVERY,
        ORDERED
    }
}
