package dev.piper.runtime.listen.scan;

/** What is remembered of a key: the digest of its {@code DUMP}, and its deadline or -1. */
record KeyState(long digest, long deadline) {
    static final KeyState ABSENT = new KeyState(0, -2);

    boolean exists() {
        return deadline != ABSENT.deadline;
    }

    boolean matches(KeyState other, long toleranceMillis) {
        return digest == other.digest
                && (deadline == other.deadline
                        || (deadline > 0 && Math.abs(deadline - other.deadline) <= toleranceMillis));
    }
}
