package dev.piper.runtime.sync.apply;

import dev.piper.runtime.sync.batch.Checkpoint;

/** Why streaming has ended without a failure. */
sealed interface LogReplayStopReason {
    /** At the end of its range, or earlier because the worker has other work to do. */
    record Stopped(Checkpoint at) implements LogReplayStopReason {}

    /** The next unit holds a flush, which the worker has to sweep for. */
    record BeforeFlush() implements LogReplayStopReason {}
}
