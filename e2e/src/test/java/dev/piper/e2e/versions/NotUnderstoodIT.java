package dev.piper.e2e.versions;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static dev.piper.fixtures.RedisVersion.REDIS_8_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.TcpProxy;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

/** What a later Redis may send. {@code DEBUG REPLICATE} puts any command in a server's stream. */
class NotUnderstoodIT extends PairingStory {
    @Test
    void anUnknownFormOrKeylessCommandHaltsUnsentAndEachWayOutWorks() {
        Map<String, String> commands = Map.of(
                "option", "SET k v FROB",
                "operand", "XADD s FROB x 1-1 f v",
                "subcommand", "FUNCTION FROB",
                "flush", "FLUSHALL SLOTS 1 2",
                "cluster", "CLUSTER FROB",
                "keyless", "CONFIG SET maxmemory 1");
        RedisServer[] sources = new RedisServer[commands.size()];
        RedisServer[] targets = new RedisServer[commands.size()];
        List<String> names = List.copyOf(commands.keySet());
        for (int i = 0; i < names.size(); i++) {
            sources[i] = bed.redis(REDIS_8_8);
            targets[i] = bed.redis(REDIS_8_8);
            pair(names.get(i), sources[i], targets[i]);
        }
        PiperProcess piper = bed.piper(config);

        for (int i = 0; i < names.size(); i++) {
            String name = names.get(i);
            String verb = commands.get(name).substring(0, commands.get(name).indexOf(' '));
            piper.awaitSync(name, ResourceState::isReady);
            sources[i].call((Object[]) ("DEBUG REPLICATE " + commands.get(name)).split(" "));
            sources[i].call("INCR", "after");

            assertThat(piper.awaitSync(name, haltedBecause("SourceRejected")).message())
                    .contains(verb, "resyncToken", "excludeCommands");
            assertThat(targets[i].get("after")).isNull();
            assertThat(targets[i].client().info("errorstats")).isEmpty();
            if (name.equals("keyless") || name.equals("cluster")) {
                config.sync(name).set("filter.excludeCommands", List.of(verb));
            } else {
                config.sync(name).set("resyncToken", "again");
            }
        }
        piper.applyConfig();

        for (int i = 0; i < names.size(); i++) {
            awaitEqual(sources[i], targets[i]);
        }
    }

    @Test
    @Lengthy
    void aChangeOfASearchIndexThatTheTargetCannotMakeOnlyGivesAWarning() {
        RedisServer from = bed.redis(REDIS_8_8);
        RedisServer to = bed.redis(REDIS_8_8);
        pair("index", from, to);
        PiperProcess piper = bed.piper(config);
        piper.awaitSync("index", ResourceState::isReady);

        from.call("DEBUG", "REPLICATE", "_FT._CREATEIFNX", "by-name", "SCHEMA", "name", "TEXT");
        from.call("INCR", "after");

        awaitEqual(from, to);
        piper.awaitSync("index", warnsOf("by-name").and(ResourceState::isReady));
    }

    @Test
    void aReleaseNewerThanTheTestedOnesGivesAWarningFromTheNextConnectionOn() {
        AtomicReference<String> version = new AtomicReference<>("8.8.0");
        TcpProxy from = bed.proxy(bed.redis(REDIS_8_8).port());
        TcpProxy to = bed.proxy(bed.redis(REDIS_8_8).port());
        for (TcpProxy proxy : List.of(from, to)) {
            proxy.editReplies(reply -> reply.replace("redis_version:8.8.0", "redis_version:" + version.get()));
        }
        config.addListen("newer", from.address());
        config.addSync("newer", "newer", to.address());
        PiperProcess piper = bed.piper(config);
        assertThat(piper.awaitSync("newer", ResourceState::isReady))
                .matches(warnsOf("tested").negate());

        version.set("9.0.0");
        from.dropConnections();
        to.dropConnections();

        piper.awaitListen("newer", warnsOf("source is Redis 9.0", "Redis 8.8").and(ResourceState::isReady));
        piper.awaitSync("newer", warnsOf("target is Redis 9.0").and(ResourceState::isReady));
    }
}
