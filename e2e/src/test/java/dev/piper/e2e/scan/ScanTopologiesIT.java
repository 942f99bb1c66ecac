package dev.piper.e2e.scan;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.SentinelGroup;
import dev.piper.fixtures.SourceAcl;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** These servers keep PSYNC, which their own replicas need. The listen's user may not run it. */
@Lengthy
class ScanTopologiesIT extends ScanStory {
    @Test
    void followsASentinelFailover() {
        SentinelGroup group = bed.own(new SentinelGroup(null, null));
        group.callSentinel(SourceAcl.SENTINEL.command());
        for (RedisServer server : group.servers()) {
            server.call(SourceAcl.SCAN.command());
            server.call("CONFIG", "SET", "notify-keyspace-events", "EA");
        }
        scan(config, group.address());
        listen.set("redis.masterName", SentinelGroup.NAME);
        group.master().pipeline(100, i -> List.of("SET", "old:" + i, i));
        PiperProcess piper = startAndAwaitStreaming();

        group.failOver();
        group.master().call("DEL", "old:1");
        BackgroundLoad load = load(group.master());
        String promoted = group.master().address();
        piper.awaitListen(
                LISTEN,
                state -> state.isReady()
                        && state.status().path("source").asText().equals(promoted));
        load.awaitSteps(100);
        load.stop();

        RedisComparison.awaitEqual(group.master(), target);
    }

    @Test
    void convergesWhileSlotsMoveAndAMasterFailsOver() {
        RedisCluster cluster = bed.own(RedisCluster.start(2, 1, NOTIFYING, SourceAcl.SCAN_CLUSTER.setting()));
        scan(config, cluster.address());
        // Nothing writes these again, so only the moves themselves can bring them to their new shard's log.
        IntStream.range(0, 100).forEach(i -> cluster.call("MSET", "{a}" + i, i));
        IntStream.range(0, 100).forEach(i -> cluster.call("MSET", "{b}" + i, i));
        RedisServer first = cluster.masterOf("a");
        RedisServer second = cluster.masterOf("b");
        PiperProcess piper = startAndAwaitStreaming();
        ClusterLoad load =
                cluster.load(200, (client, step) -> writes(step).forEach(write -> client.call(write.toArray())));

        cluster.moveSlot(cluster.slotOf("b"), first);
        cluster.beginMove(cluster.slotOf("a"), second);
        cluster.moveKeys(cluster.slotOf("a"), first, second, 50);
        load.awaitSteps(100);
        cluster.moveKeys(cluster.slotOf("a"), first, second, 50);
        cluster.endMove(cluster.slotOf("a"), second);
        cluster.reshard(first, second, 60);
        cluster.call(
                "SET",
                "{a}large",
                new Random(1)
                        .ints(600_000, 'a', 'z')
                        .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                        .toString());
        load.stop();
        ClusterComparison.awaitEqual(cluster, target);
        assertNoNewCopy(piper);

        load = cluster.load(200, (client, step) -> writes(step).forEach(write -> client.call(write.toArray())));
        cluster.failOver(first);
        cluster.call("DEL", "{b}1");
        load.awaitSteps(100);
        load.stop();
        ClusterComparison.awaitEqual(cluster, target);
        assertThat(piper.listen(LISTEN).status().path("shards")).hasSize(2);
    }

    @ParameterizedTest
    @EnumSource(names = {"VALKEY", "REDIS_8_8"})
    void findsTheKeysThatMoveWithoutANotification(RedisVersion version) {
        RedisCluster cluster =
                bed.own(RedisCluster.start(version, 2, 0, NOTIFYING, SourceAcl.SCAN_CLUSTER.setting(version)));
        scan(config, cluster.address());
        IntStream.range(0, 500).forEach(i -> cluster.call("HSET", "hash:" + i, "n", i));
        PiperProcess piper = startAndAwaitStreaming();

        cluster.migrateSlots(0, 4000, cluster.ownerOf(16_000));
        // Some of these are deleted before their new shard's log has heard of them.
        IntStream.range(0, 250).forEach(i -> cluster.call("DEL", "hash:" + i));

        ClusterComparison.awaitEqual(cluster, target);
        piper.awaitSync(SYNC, state -> state.isReady() && state.lagSeconds() < 1.5);
        assertThat(ClusterComparison.differences(cluster, target)).isEmpty();
    }
}
