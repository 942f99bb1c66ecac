package dev.piper.e2e.recovery;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.SourceAcl;
import dev.piper.fixtures.TargetAcl;
import dev.piper.fixtures.TwoSites;
import dev.piper.fixtures.Wait;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Verification in the background. {@code -Dpiper.keys} says how many keys the first story has. */
class VerifyIT extends Story {
    private static final int KEYS = Integer.getInteger("piper.keys", 20_000);
    private static final Duration PATIENCE = Duration.ofMinutes(10);

    @Test
    void underWritesItFindsExactlyWhatWasPlantedAndRepairsIt() {
        source.pipeline(KEYS, Planting::fill);
        source.pipeline(6, i -> List.of("RPUSH", "large", Integer.toString(i).repeat(1_600_000)));
        source.call(SourceAcl.SERVER.command());
        TargetAcl.SERVER.grant(target.client());
        Stream.of(source, target).forEach(redis -> LeastRights.add("verify.md", redis));
        TwoSites sites = TwoSites.start(bed, source.address(), target.address(), PiperProcess::linkPort, site -> {
            boolean reads = site.piperName().equals("east");
            LeastRights.logIn(site, reads ? site.listen(LISTEN) : site.sync(SYNC), reads ? "redis" : "target");
        });
        Wait.await().atMost(PATIENCE).until(() -> sites.sync().isReady());
        BackgroundLoad load = bed.load(source, 2000, (redis, step) -> Planting.write(redis, step, KEYS));
        load.awaitSteps(100);
        Manifest verifying = sites.west().config().sync(SYNC);

        assertThat(pass(sites.west(), verifying, false).path("differingKeys").asLong())
                .as("with nothing planted")
                .isZero();

        Map<String, String> planted = Planting.plant(target);
        JsonNode found = pass(sites.west(), verifying, true);
        assertThat(kindsByKey(found)).isEqualTo(planted).hasSize(100);
        assertThat(found.path("keys").asLong()).isGreaterThan(KEYS);
        assertThat(List.of("differingKeys", "repairedKeys", "uncheckedKeys"))
                .map(field -> found.path(field).asLong())
                .containsExactly(100L, 100L, 0L);
        assertThat(sites.west().metric("piper_sync_verify_differing_keys", SYNC))
                .isEqualTo(100);

        load.stop();
        Wait.await()
                .atMost(PATIENCE)
                .until(() -> sites.sync().isReady() && sites.sync().number("repairedKeys") >= 100);
        ClusterComparison.awaitEqual(source, target);
        assertThat(sites.west().process().log()).doesNotContain("A new copy began");

        sites.west().restart();
        Wait.await("the outcome to outlast its piper")
                .until(() -> sites.sync().status().path("verify").equals(found));
    }

    @Test
    @Lengthy
    void itHonoursFiltersAndRewritesBetweenClusters() {
        RedisCluster from = bed.own(RedisCluster.start(2, 0));
        RedisCluster to = bed.own(RedisCluster.start(2, 0));
        IntStream.range(0, 50)
                .forEach(i -> List.of("order:", "cart:").forEach(prefix -> from.call("SET", prefix + i, i)));
        listen.set("redis.addresses", List.of(from.address()));
        sync.set("target.addresses", List.of(to.address()))
                .set("filter.includeKeys", List.of("order:*"))
                .set("rewrite.keyPrefix", Map.of("from", "order:", "to", "east:"));
        PiperProcess piper = startAndAwaitStreaming();
        to.call("SET", "own", 1);
        to.call("SET", "east:1", "wrong");
        to.call("DEL", "east:2");
        to.call("SET", "east:extra", 1);

        assertThat(kindsByKey(pass(piper, sync, true)))
                .isEqualTo(Map.of("east:1", "value", "east:2", "missing", "east:extra", "extra"));

        Wait.await()
                .until(() -> "1".equals(to.call("GET", "east:1"))
                        && "2".equals(to.call("GET", "east:2"))
                        && to.call("GET", "east:extra") == null);
        assertThat(to.call("GET", "own")).isEqualTo("1");
    }

    @Test
    @Lengthy
    void bothWaysItRaisesNoFalseAlarmAndMendsAKeyThatHasDrifted() {
        source.pipeline(KEYS, Planting::fill);
        Mesh mesh = new Mesh(bed)
                .add("east", source.address())
                .add("west", target.address())
                .connectAll()
                .apply()
                .awaitSettled(PATIENCE);
        List<BackgroundLoad> loads = Stream.of(source, target)
                .map(site -> bed.load(site, 500, (redis, step) -> Planting.write(redis, step, KEYS)))
                .toList();
        loads.get(1).awaitSteps(100);
        Manifest verifying = mesh.config("west").sync("from-east");

        JsonNode clean = pass(mesh.piper("west"), verifying, false);
        assertThat(clean.path("differingKeys").asLong()).as("%s", clean).isZero();

        loads.forEach(BackgroundLoad::stop);
        // A transaction that poses as a sync's is no write of the site's, and so goes nowhere.
        String checkpoint = "__piper__:checkpoint:default/west/gone";
        List<List<?>> drift = List.of(
                List.of("MULTI"),
                List.of("SET", checkpoint, "piper-checkpoint 1 stage=open via=0 twoWay=1||0|"),
                List.of("SET", "key:0", "drifted"),
                List.of("del", checkpoint),
                List.of("EXEC"));
        target.pipeline(drift.size(), drift::get);
        mesh.awaitSettled();
        assertThat(kindsByKey(pass(mesh.piper("west"), verifying, true))).containsEntry("key:0", "value");
        ClusterComparison.awaitEqual(source, target);
        assertThat(target.get("key:0")).isNotEqualTo("drifted");
    }

    @Test
    @Lengthy
    void itFindsAndRepairsArraysAndReleasedEntriesWithTheLeastRights() {
        RedisServer from = bed.redis(RedisVersion.REDIS_8_8);
        RedisServer to = bed.redis(RedisVersion.REDIS_8_8);
        from.call("ARSET", "small", 7, "a");
        from.pipeline(
                6, i -> List.of("ARSET", "large", 1000 * i, Integer.toString(i).repeat(1_000_000)));
        from.call("XADD", "jobs", "1-0", "n", 1);
        from.call("XGROUP", "CREATE", "jobs", "workers", 0);
        from.call("XREADGROUP", "GROUP", "workers", "ann", "STREAMS", "jobs", ">");
        from.call(SourceAcl.SERVER.command());
        TargetAcl.SERVER.grant(to.client());
        Stream.of(from, to).forEach(redis -> LeastRights.add("verify.md", redis));
        LeastRights.logIn(config, listen.set("redis.addresses", List.of(from.address())), "redis");
        LeastRights.logIn(config, sync.set("target.addresses", List.of(to.address())), "target");
        PiperProcess piper = startAndAwaitStreaming();

        to.call("ARSEEK", "small", 3);
        to.call("ARSET", "large", 1, "stray");
        to.call("XNACK", "jobs", "workers", "FAIL", "IDS", 1, "1-0");

        assertThat(kindsByKey(pass(piper, sync, true)))
                .isEqualTo(Map.of("small", "value", "large", "value", "jobs", "value"));
        ClusterComparison.awaitEqual(from, to);
    }

    /** A change of the settings starts one. */
    private static JsonNode pass(PiperProcess piper, Manifest sync, boolean repair) {
        Instant since = Instant.now();
        sync.set("verify", Map.of("repair", repair, "keysPerSecond", 1_000_000));
        piper.applyConfig();
        String name = sync.name();
        JsonNode verified = Wait.await()
                .atMost(PATIENCE)
                .until(
                        () -> piper.sync(name).status().path("verify"),
                        verify -> verify.has("trouble")
                                || (verify.has("finishedAt")
                                        && Instant.parse(
                                                        verify.get("finishedAt").asText())
                                                .isAfter(since)));
        assertThat(verified.has("trouble")).as("%s", verified).isFalse();
        System.out.printf(
                "Verified in %d ms: %.200s%n",
                Duration.between(since, Instant.now()).toMillis(), verified);
        return verified;
    }

    private static Map<String, String> kindsByKey(JsonNode verify) {
        Map<String, String> kinds = new TreeMap<>();
        verify.path("differences")
                .forEach(key ->
                        kinds.put(key.path("key").asText(), key.path("kind").asText()));
        return kinds;
    }
}
