package dev.piper.e2e.sync;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Wait;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ManyCopiesIT {
    private static final int SYNCS = 200;
    private static final int KEYS = 100;

    @AutoClose
    final Testbed bed = new Testbed();

    @Test
    @Lengthy
    void twoHundredFirstCopiesTakeTurnsAndAllArrive() {
        RedisServer source = bed.redis();
        RedisServer target = bed.redis();
        source.pipeline(KEYS, i -> List.of("RPUSH", "list:" + i, i));
        PiperConfig config = new PiperConfig("fan");
        config.addListen("orders", source.address());
        for (int i = 0; i < SYNCS; i++) {
            // The pace makes the copies overlap.
            config.addSync("sync-" + i, "orders", target.address())
                    .set("rewrite.keyPrefix", Map.of("from", "", "to", "to-" + i + ":"))
                    .set("maxCommandsPerSecond", KEYS / 5);
        }

        PiperProcess piper = bed.piper(config);

        Wait.await()
                .atMost(Duration.ofMinutes(2))
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> {
                    piper.process().requireAlive();
                    return target.list("KEYS", "to-*").size() == SYNCS * KEYS;
                });
        assertThat(target.list("LRANGE", "to-199:list:7", 0, -1)).containsExactly("7");
        assertThat(piper.process().log()).contains("waiting for other copies");
    }
}
