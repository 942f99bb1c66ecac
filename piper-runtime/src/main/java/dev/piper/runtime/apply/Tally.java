package dev.piper.runtime.apply;

/** What a batch stands for, once the target has confirmed it. */
final class Tally {
    long applied;
    long skipped;
    long repaired;
    /** It holds a write, or passes one over, so the checkpoint has to move. */
    boolean consumes;

    boolean keyless;

    void take(Tally other) {
        applied += other.applied;
        skipped += other.skipped;
        repaired += other.repaired;
        consumes |= other.consumes;
        keyless |= other.keyless;
        other.clear();
    }

    void clear() {
        applied = 0;
        skipped = 0;
        repaired = 0;
        consumes = false;
        keyless = false;
    }
}
