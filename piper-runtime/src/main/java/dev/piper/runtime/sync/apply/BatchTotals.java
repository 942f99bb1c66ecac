package dev.piper.runtime.sync.apply;

import dev.piper.runtime.sync.batch.LoadedFunctionLibraries;
import org.jspecify.annotations.Nullable;

/** What a batch stands for, once the target has confirmed it. */
final class BatchTotals {
    long applied;
    long skipped;
    long repaired;
    /** It holds a write, or passes one over, so the checkpoint has to move. */
    boolean consumes;

    boolean keyless;

    /** Null unless it changes which libraries the sync has loaded. */
    @Nullable
    LoadedFunctionLibraries libraries;

    void take(BatchTotals other) {
        applied += other.applied;
        skipped += other.skipped;
        repaired += other.repaired;
        consumes |= other.consumes;
        keyless |= other.keyless;
        libraries = other.libraries == null ? libraries : other.libraries;
        other.clear();
    }

    void clear() {
        applied = 0;
        skipped = 0;
        repaired = 0;
        consumes = false;
        keyless = false;
        libraries = null;
    }
}
