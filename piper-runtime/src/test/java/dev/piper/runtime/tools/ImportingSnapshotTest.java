package dev.piper.runtime.tools;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.Wait;
import dev.piper.runtime.sync.scope.SyncScope;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ImportingSnapshotTest extends ToolFixture {
    @Test
    void aDumpInTheMiddleOfAnAtomicImportHasEachKeyOnce() throws IOException {
        RedisCluster cluster = bed.own(RedisCluster.start(RedisVersion.REDIS_8_8, 2, 0));
        IntStream.range(0, 100).forEach(i -> cluster.call("RPUSH", "list:" + i, i));
        RedisServer next = cluster.ownerOf(16_383);
        String before = next.client().info("keyspace").get("db0");
        cluster.ownerOf(0).call("DEBUG", "ASM-FAILPOINT", "migrate-main-channel", "handoff-prep");
        next.call("CLUSTER", "MIGRATION", "IMPORT", 0, 2000, 3000, 5000);
        Wait.await().until(() -> !next.client().info("keyspace").get("db0").equals(before));
        RedisServer target = bed.redis();

        restore(dump(cluster.address(), "all.rdb"), target.address(), SyncScope.WHOLE);

        assertThat(ClusterComparison.differences(cluster, target)).isEmpty();
    }
}
