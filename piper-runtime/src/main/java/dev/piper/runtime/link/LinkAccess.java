package dev.piper.runtime.link;

import dev.piper.runtime.redis.Address;
import java.util.List;

/**
 * How to reach a listen on another piper.
 *
 * @param peer whether the reader is of the same group, and so wants that very piper's log
 */
public record LinkAccess(List<Address> addresses, String listen, LinkKeys keys, boolean allowInsecure, boolean peer) {}
