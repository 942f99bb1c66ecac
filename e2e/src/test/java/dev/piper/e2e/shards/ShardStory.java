package dev.piper.e2e.shards;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import java.util.List;
import java.util.stream.IntStream;

/** A story in which the source, the target or both are a Cluster. */
abstract class ShardStory extends Story {
    protected RedisCluster from(RedisCluster cluster) {
        listen.set("redis.addresses", List.of(bed.own(cluster).address()));
        return cluster;
    }

    protected RedisCluster into(RedisCluster cluster) {
        sync.set("target.addresses", List.of(bed.own(cluster).address()));
        return cluster;
    }

    protected static RedisServer another(RedisCluster cluster, RedisServer master) {
        return cluster.masters().stream()
                .filter(other -> !other.equals(master))
                .findFirst()
                .orElseThrow();
    }

    /** A key of this form that the master serves. */
    protected static String keyAt(RedisCluster cluster, RedisServer master, String prefix) {
        return IntStream.range(0, 100_000)
                .mapToObj(i -> prefix + i)
                .filter(key -> cluster.masterOf(key).equals(master))
                .findFirst()
                .orElseThrow();
    }
}
