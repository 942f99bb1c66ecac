package dev.piper.e2e.sync;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;

class DatabasesIT extends Story {
    @Test
    void aTargetWhoseInfoListsNoDatabasesIsNotTakenForEmpty() {
        source.set("ours", 1);
        target.callIn(3, "SET", "theirs", 1);
        sync.set("target.addresses", List.of(withoutKeyspaceSection(target)));

        PiperProcess piper = bed.piper(config);

        piper.awaitSync(SYNC, haltedBecause("TargetNotEmpty"));
        assertThat(target.get("ours")).isNull();
        sync.set("onExistingData", "Replace");
        piper.applyConfig();
        RedisComparison.awaitEqual(source, target);
    }

    @Test
    @Lengthy
    void aScanFindsTheKeysOfASourceWhoseInfoListsNoDatabases() {
        source.pipeline(100, i -> List.of("SET", "key:" + i, i));
        source.callIn(7, "SET", "far", 1);
        listen.set("mode", "Scan").set("redis.addresses", List.of(withoutKeyspaceSection(source)));

        startAndAwaitStreaming();

        RedisComparison.awaitEqual(source, target);
    }

    @Test
    @Lengthy
    void manyDatabasesAreProvedAtOnce() {
        RedisServer from = bed.redis("databases 256");
        RedisServer into = bed.redis("databases 256");
        TcpProxy proxy = bed.proxy(into.port());
        listen.set("redis.addresses", List.of(from.address()));
        sync.set("target.addresses", List.of(proxy.address()));
        startAndAwaitStreaming();
        long connections = proxy.connections();

        for (int database = 16; database < 64; database++) {
            from.callIn(database, "INCR", "count");
        }

        Wait.await().until(() -> into.callIn(63, "GET", "count") != null);
        assertThat(RedisComparison.differences(from, into)).isEmpty();
        assertThat(proxy.connections() - connections).isLessThan(8);
    }

    private String withoutKeyspaceSection(RedisServer server) {
        TcpProxy proxy = bed.proxy(server.port());
        proxy.editReplies(
                reply -> reply.replace("# Keyspace", "# Withheld").replaceAll("\ndb(\\d+):keys", "\nxx$1:keys"));
        return proxy.address();
    }
}
