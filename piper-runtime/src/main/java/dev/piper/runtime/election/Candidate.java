package dev.piper.runtime.election;

import dev.piper.runtime.redis.Address;

/** The piper that stands for election. */
public interface Candidate {
    /** Whether it could take over without a new snapshot, or has no peer that might. */
    boolean isFit();

    /** Whether a piper answers at this link. It blocks. */
    boolean reaches(Address link);

    void assume(Role role);
}
