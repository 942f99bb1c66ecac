package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.FencedSites;
import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A switchover on a one-way sync moves a gateway's clients to a new Redis. */
class CutoverIT extends GatewayStory {
    private static final Object[] APP = {"ACL", "SETUSER", "app", "on", ">secret", "~*", "&*", "+@all"};

    private final RedisServer old = bed.redis();
    private final PiperConfig config = new PiperConfig("solo");
    private final Manifest listen = config.addListen("orders", old.address())
            .set("fence", Map.of("users", List.of("app"), "initialRole", "Primary"));

    private PiperProcess startSync(String target) {
        old.call(APP);
        config.addSync("move", "orders", target);
        PiperProcess piper = bed.piper(config);
        piper.awaitSync("move", ResourceState::isReady);
        return piper;
    }

    private ResourceState awaitEnd(PiperProcess piper, String name) {
        piper.applyConfig();
        return Wait.await()
                .until(() -> piper.switchover(name), state -> state.phase().matches("Succeeded|RolledBack"));
    }

    @Test
    void fromOneServerToAClusterNoClientGetsAnErrorAndTheSyncStaysEnded() {
        RedisCluster cluster = bed.own(RedisCluster.start(3, 0));
        cluster.servers().forEach(node -> node.call(APP));
        GatewayProcess gateway = bed.gateway(
                List.of(GatewayProcess.site("old", old.address()), GatewayProcess.site("new", cluster.address())));
        PiperProcess piper = startSync(cluster.address());
        gateway.awaitReady();
        GatewayWorkload workload = bed.own(new GatewayWorkload(List.of(() -> FencedSites.logIn(gateway))));
        old.set("session", "renewed at the new site");
        workload.awaitProgress();

        config.addSwitchover("forced", "move").set("mode", "Forced");
        assertThat(awaitEnd(piper, "forced").message()).contains("takes no Forced switchover");
        Manifest cutover = config.addSwitchover("cutover", "move");
        assertThat(awaitEnd(piper, "cutover").phase()).isEqualTo("Succeeded");
        workload.stop();

        assertThat(gateway.state().status().path("primary").asText()).isEqualTo("new");
        assertThat(piper.sync("move").phase()).isEqualTo("Completed");
        RedisClient stale = bed.own(old.connect());
        stale.call("AUTH", "app", "secret");
        assertThat(errorOf(stale, "SET", "late", 1)).startsWith("NOPERM");

        // Neither the switchover nor the piper's volume is left, and a new copy is ordered.
        old.call("DEL", "session");
        piper.kill();
        config.remove(cutover);
        config.sync("move").set("resyncToken", "again");
        bed.piper(config).awaitSync("move", state -> state.phase().equals("Completed"));
        assertThat(cluster.call("GET", "session")).isNotNull();
    }

    @Test
    @Lengthy
    void aCutoverThatCannotDrainRollsBackAndAFlushAfterOneStartsNoCopy() {
        RedisServer next = bed.redis();
        next.call(APP);
        List<Map<String, Object>> sites =
                List.of(GatewayProcess.site("old", old.address()), GatewayProcess.site("new", next.address()));
        GatewayProcess gateway = bed.gateway(sites);
        PiperProcess piper = startSync(next.address());
        RedisClient client = bed.own(FencedSites.logIn(gateway.awaitReady()));

        config.sync("move").set("maxCommandsPerSecond", 1);
        piper.applyConfig();
        piper.awaitSync("move", ResourceState::isReady);
        client.pipeline(50_000, i -> List.of("INCR", "n"));
        config.addSwitchover("hasty", "move").set("timeout", "2s");
        assertThat(awaitEnd(piper, "hasty").phase()).isEqualTo("RolledBack");
        assertThat(client.number("INCR", "n")).isEqualTo(50_001);

        config.sync("move").unset("maxCommandsPerSecond");
        config.addSwitchover("patient", "move");
        assertThat(awaitEnd(piper, "patient").phase()).isEqualTo("Succeeded");
        assertThat(client.number("INCR", "n")).isEqualTo(50_002);
        assertThat(old.get("n")).isEqualTo("50001");

        piper.kill();
        client.call("FLUSHALL");
        piper.restart();
        piper.awaitSync("move", state -> state.phase().equals("Completed"));
        assertThat(bed.gateway(sites)
                        .awaitReady()
                        .state()
                        .status()
                        .path("primary")
                        .asText())
                .isEqualTo("new");
        assertThat(client.call("GET", "n")).isNull();
    }

    @Test
    @Lengthy
    void aListenThatScansIsRefused() {
        listen.set("mode", "Scan");
        old.call("CONFIG", "SET", "notify-keyspace-events", "EA");
        PiperProcess piper = startSync(bed.redis().address());
        config.addSwitchover("cutover", "move");
        piper.applyConfig();

        Wait.await().until(() -> piper.switchover("cutover").message().contains("mode Scan"));
    }
}
