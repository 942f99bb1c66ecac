package dev.piper.runtime.listen.capture;

import dev.piper.runtime.redis.connection.RedisAccess;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a listen captures, and how.
 *
 * @param scanInterval null for a listen that replicates
 */
public record ListenSettings(
        RedisAccess redis, boolean preferReplica, @Nullable Duration scanInterval) {}
