package dev.piper.e2e.shards;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.TwoSites;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Three shards to two, over a link, while both Clusters change under load. */
class ReshardingIT extends ShardStory {
    private interface Move {
        void run(RedisCluster cluster, RedisServer from, RedisServer to);
    }

    @Test
    @Lengthy
    void withRedisCli() {
        staysExact(RedisVersion.REDIS_7_0, (cluster, from, to) -> cluster.reshard(from, to, 40));
    }

    @ParameterizedTest
    @EnumSource(names = {"VALKEY", "REDIS_8_6"})
    @Lengthy
    void withAtomicMigration(RedisVersion version) {
        staysExact(version, (cluster, from, to) -> cluster.migrateSlots(from, to, 40));
    }

    private void staysExact(RedisVersion version, Move move) {
        RedisCluster east = bed.own(RedisCluster.start(version, 3, 1));
        RedisCluster west = bed.own(RedisCluster.start(version, 2, 1));
        Ledgers ledgers = new Ledgers(east, 150);
        ClusterLoad load = east.load(600, ledgers::write);
        load.awaitSteps(300);
        TwoSites sites = TwoSites.start(bed, east.address(), west.address());
        sites.awaitStreaming();

        for (RedisCluster cluster : List.of(east, west)) {
            move.run(cluster, cluster.ownerOf(0), cluster.ownerOf(16_383));
            load.awaitSteps(300);
        }
        for (RedisCluster cluster : List.of(west, east)) {
            move.run(cluster, cluster.ownerOf(16_383), cluster.addShard());
            cluster.failOver(cluster.ownerOf(16_383));
            load.awaitSteps(300);
            move.run(cluster, cluster.ownerOf(8000), cluster.ownerOf(16_383));
        }
        load.awaitSteps(300);
        long steps = load.stop();

        ClusterComparison.awaitEqual(east, west);
        assertThat(load.unanswered()).isZero();
        ledgers.assertExact(west, steps);
        ResourceState state = sites.west().awaitSync(SYNC, ResourceState::isReady);
        assertThat(state.status().path("shards")).hasSize(4);
        assertThat(newCopies(sites.west())).isZero();
        System.out.println(version + ": " + steps + " steps, keys copied again: " + state.number("repairedKeys"));
    }
}
