package dev.piper.e2e.shards;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A source that is flushed many times a second. The work at the target must not grow with each flush. */
class FlushSeriesIT extends ShardStory {
    private static final int FLUSHES = 100;

    @Test
    void aServerGetsNoNewConnectionsForEach() {
        startAndAwaitStreaming();
        long before = target.infoNumber("total_connections_received");

        flushAgainAndAgain();

        ClusterComparison.awaitEqual(source, target);
        assertThat(target.infoNumber("total_connections_received") - before).isLessThan(FLUSHES / 2);
    }

    @Test
    @Lengthy
    void aClusterIsSweptOnceForMany() {
        RedisCluster cluster = into(RedisCluster.start(3, 0));
        sync.set("filter.databases", List.of(0));
        PiperProcess piper = startAndAwaitStreaming();
        RedisServer node = cluster.masters().get(0);
        long before = node.infoNumber("total_connections_received");

        flushAgainAndAgain();

        ClusterComparison.awaitEqual(source, cluster);
        assertThat(node.infoNumber("total_connections_received") - before).isLessThan(FLUSHES * 3 / 2);
        assertThat(newCopies(piper)).isZero();
    }

    @Test
    void aWriteBetweenFlushesThatNoneOfThemUndoesArrives() {
        sync.set("filter.excludeKeys", List.of("private:*"));
        PiperProcess piper = startAndAwaitStreaming();
        suspend(piper);
        for (int round = 0; round < 12; round++) {
            source.call("FLUSHDB");
            source.call("INCR", "count");
            switch (round) {
                case 4 -> source.callIn(1, "INCR", "elsewhere");
                case 7 -> source.call("MOVE", "count", 2);
                case 9 -> source.call("COPY", "count", "copy", "DB", 3);
                default -> {}
            }
        }

        change(piper, "suspend", false);

        awaitEarlierWrites();
        RedisComparison.awaitEqual(source, target);
    }

    private void flushAgainAndAgain() {
        BackgroundLoad load = bed.load(source, 20, (redis, number) -> {
            redis.call("FLUSHDB");
            redis.call("INCR", "count");
            redis.call("SET", "key:" + number, number);
        });
        load.awaitSteps(FLUSHES);
        load.stop();
    }
}
