package dev.piper.runtime.sync.apply;

import dev.piper.runtime.sync.batch.Checkpoint;
import org.jspecify.annotations.Nullable;

/** What an attempt does with its target. */
sealed interface SyncPlan {
    /** Goes on from a checkpoint, at whichever stage that is. */
    record Resume(Checkpoint checkpoint) implements SyncPlan {}

    /** A first start that copies nothing. */
    record Begin(Checkpoint checkpoint) implements SyncPlan {}

    /** A copy of a snapshot that is at {@code minOffset} or later, or else at most this old. A recovery has a cause. */
    record NewCopy(
            Occasion occasion,
            long minOffset,
            long maxAgeMillis,
            @Nullable String cause) implements SyncPlan {}

    /** Why a copy is made, which decides what it may delete. */
    enum Occasion {
        FIRST_START,
        RECOVERY,
        ORDERED
    }
}
