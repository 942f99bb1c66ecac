package dev.piper.runtime.apply;

import dev.piper.runtime.batch.LibraryNames;
import org.jspecify.annotations.Nullable;

/** What a batch stands for, once the target has confirmed it. */
final class Tally {
    long applied;
    long skipped;
    long repaired;
    /** It holds a write, or passes one over, so the checkpoint has to move. */
    boolean consumes;

    boolean keyless;

    /** Null unless it changes which libraries the sync has loaded. */
    @Nullable
    LibraryNames libraries;

    void take(Tally other) {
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
