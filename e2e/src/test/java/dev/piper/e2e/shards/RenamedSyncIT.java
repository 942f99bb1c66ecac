package dev.piper.e2e.shards;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import org.junit.jupiter.api.Test;

class RenamedSyncIT extends ShardStory {
    @Test
    @Lengthy
    void takesOverEveryShardsCheckpointAndEverySlotsMark() {
        RedisCluster origin = from(RedisCluster.start(2, 0));
        RedisCluster copy = into(RedisCluster.start(2, 0));
        PiperProcess piper = startAndAwaitStreaming();
        Ledgers ledgers = new Ledgers(origin, 20);
        ClusterLoad load = origin.load(300, ledgers::write);
        Wait.await().until(() -> load.steps() > 100);
        copy.call("SET", "swept by any copy", "1");

        config.remove(sync);
        config.addSync("renamed", LISTEN, copy.address()).set("onExistingData", "Replace");
        piper.applyConfig();
        piper.awaitSync("renamed", ResourceState::isReady);

        long steps = load.stop();
        Wait.await().untilAsserted(() -> ledgers.assertExact(copy, steps));
        assertThat(copy.call("GET", "swept by any copy")).isEqualTo("1");
        assertThat(copy.masters())
                .allSatisfy(master -> assertThat(master.list("KEYS", "__piper__*" + SYNC + "*"))
                        .isEmpty());
    }
}
