package dev.piper.runtime.election;

import dev.piper.runtime.redis.Address;

/** A piper's part in its group. */
public sealed interface Role {
    record Master() implements Role {}

    /** {@code link} is where the master serves its logs. */
    record Slave(String master, Address link) implements Role {}

    /** It has not heard yet who is master. */
    record Undecided() implements Role {}
}
