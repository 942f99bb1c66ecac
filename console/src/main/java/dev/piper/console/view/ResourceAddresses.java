package dev.piper.console.view;

import dev.piper.crds.PiperSyncSpec;
import dev.piper.crds.RedisListenSpec;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a listen or a sync is connected to. Of a spec, the console is given this and no more.
 *
 * @param redis a listen's source, or a sync's target
 * @param listen the listen that a sync reads; empty for a listen
 * @param remote the link to that listen; empty if it is in the same group
 * @param twoWayListen the listen on a two-way sync's target
 * @param fenced whether a listen has a fence
 */
public record ResourceAddresses(
        List<String> redis,
        @Nullable String masterName,
        String listen,
        List<String> remote,
        @Nullable String twoWayListen,
        boolean fenced) {

    public static ResourceAddresses of(RedisListenSpec spec) {
        return new ResourceAddresses(
                List.copyOf(spec.redis.addresses), spec.redis.masterName, "", List.of(), null, spec.fence != null);
    }

    public static ResourceAddresses of(PiperSyncSpec spec) {
        return new ResourceAddresses(
                List.copyOf(spec.target.addresses),
                spec.target.masterName,
                spec.source.listen,
                spec.source.remote == null ? List.of() : List.copyOf(spec.source.remote.addresses),
                spec.twoWay == null ? null : spec.twoWay.listen,
                false);
    }
}
