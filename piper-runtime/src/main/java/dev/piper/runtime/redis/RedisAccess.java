package dev.piper.runtime.redis;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** How to reach one Redis. The addresses are tried in order. */
public record RedisAccess(Side side, List<Address> addresses, @Nullable Credentials credentials) {}
