package dev.piper.e2e.sync;

import static dev.piper.fixtures.ClusterComparison.awaitEqual;
import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.SentinelGroup;
import dev.piper.fixtures.TargetAcl;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The rights in docs/targets.md. The tests of every write command use them too. */
class TargetRightsIT extends Story {
    @BeforeEach
    void logIn() {
        config.putSecret("target", TargetAcl.SECRET);
        sync.set("target.auth.secretRef.name", "target").set("onExistingData", "Replace");
    }

    @Test
    void areEnoughUnderSentinel() {
        SentinelGroup group = bed.own(new SentinelGroup("other", null));
        group.servers().forEach(server -> TargetAcl.SERVER.grant(server.client()));
        String address = group.address();
        RedisClient sentinel = bed.own(new RedisClient(Integer.parseInt(address.substring(address.indexOf(':') + 1))));
        TargetAcl.SENTINEL.grant(sentinel);
        sync.set("target.addresses", List.of(address)).set("target.masterName", SentinelGroup.NAME);

        copySweepStreamAndMend(group.master(), group.master()::call);

        assertThat(group.servers()).flatMap(TargetAcl::denials).isEmpty();
        assertThat(sentinel.list("ACL", "LOG")).isEmpty();
    }

    @Test
    @Lengthy
    void areEnoughInAClusterAndOneThatIsMissingIsNamed() {
        RedisCluster cluster = bed.own(RedisCluster.start(2, 0));
        List<RedisServer> nodes = cluster.servers();
        nodes.forEach(node -> TargetAcl.CLUSTER.grant(node.client()));
        sync.set("target.addresses", List.of(cluster.address()));
        PiperProcess piper = copySweepStreamAndMend(cluster, cluster::call);

        // A piper that starts while a slot is half moved has to ask the new owner for its mark.
        cluster.beginMove(0, nodes.get(1));
        cluster.moveKeys(0, nodes.get(0), nodes.get(1), 100);
        reconnect(nodes);
        Wait.await().until(() -> nodes.get(1).client().info("commandstats").containsKey("cmdstat_asking"));
        cluster.endMove(0, nodes.get(1));
        source.call("INCR", "n");
        awaitEqual(source, cluster);
        assertThat(nodes).flatMap(TargetAcl::denials).isEmpty();

        for (String right : List.of("sismember", "mget")) {
            nodes.forEach(node -> node.call("ACL", "SETUSER", "piper", "-" + right));
            reconnect(nodes);
            source.call("INCR", "n");
            awaitNamed(piper, SYNC, right);
            nodes.forEach(node -> TargetAcl.CLUSTER.grant(node.client()));
            awaitEqual(source, cluster);
        }
    }

    @Test
    void oneThatAServerDeniesIsNamedAndTheSyncGoesOnOnceItIsGranted() {
        config.remove(sync);
        Map<String, RedisServer> targets = Stream.of(
                        "info",
                        "select",
                        "multi",
                        "exec",
                        "discard",
                        "watch",
                        "get",
                        "set",
                        "sadd",
                        "sismember",
                        "pttl",
                        "xrange",
                        "hget",
                        "publish",
                        "rpush")
                .collect(Collectors.toMap(Function.identity(), right -> bed.redis()));
        targets.forEach((right, server) -> {
            TargetAcl.SERVER.grant(server.client());
            server.call("ACL", "SETUSER", "piper", "-" + right);
            config.addSync(right, LISTEN, server.address())
                    .set("target.auth.secretRef.name", "target")
                    .set("startFrom", "Earliest");
        });
        PiperProcess piper = bed.piper(config);
        awaitCaptured(piper);
        source.call("RPUSH", "jobs", "a");
        source.call("PUBLISH", "news", "b");
        source.call("INCR", "n");

        targets.keySet().forEach(right -> awaitNamed(piper, right, right));
        targets.values().forEach(server -> TargetAcl.SERVER.grant(server.client()));

        targets.values().forEach(server -> awaitEqual(source, server));
    }

    private PiperProcess copySweepStreamAndMend(Fixture to, Consumer<Object[]> atTarget) {
        atTarget.accept(new Object[] {"SET", "stale", 1});
        source.pipeline(20_000, i -> List.of("HSET", "large", "field:" + i, i));
        source.call("RPUSH", "jobs", "a");
        source.call("SET", "lease", 1, "EX", 600);
        PiperProcess piper = startAndAwaitStreaming();

        atTarget.accept(new Object[] {"SET", "jobs", "not a list"});
        atTarget.accept(new Object[] {"DEL", "lease"});
        source.call("RPUSH", "jobs", "b");
        source.call("EXPIRE", "lease", 900);
        source.call("PUBLISH", "news", "c");
        source.call("SCRIPT", "LOAD", "return 1");
        source.call("SCRIPT", "FLUSH");
        source.set("long", "x".repeat(1_000_000));

        awaitEqual(source, to);
        piper.awaitSync(SYNC, ResourceState::isReady);
        return piper;
    }

    private static void reconnect(List<RedisServer> nodes) {
        nodes.forEach(node -> node.call("CLIENT", "KILL", "USER", "piper"));
    }

    private static void awaitNamed(PiperProcess piper, String name, String right) {
        piper.awaitSync(
                name,
                haltedBecause("TargetRejected")
                        .and(state -> state.message().matches("(?i).*\\b" + right + "\\b.*spec.target.auth.*")));
    }
}
