package dev.piper.e2e.twoway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Chains, rings and loops, all on one piper. */
class RoutesIT extends MeshStory {
    private final PiperConfig config = new PiperConfig("solo");
    private final List<RedisServer> sites = List.of(east, west, bed.redis(), bed.redis());
    private final List<String> syncs = new ArrayList<>();

    @Test
    void aRingOfOneWaySyncsDeliversEachWriteOnceAndSaysThatItSettlesNothing() {
        IntStream.range(0, 3).forEach(site -> connect(site, (site + 1) % 3));
        PiperProcess piper = start();
        countEverywhere(piper, 3);
        piper.awaitSync(
                "from-0-to-1",
                state -> state.status().path("warnings").toString().contains("conflicts are not settled"));

        config.sync("from-1-to-2").set("relay", "Never");
        piper.applyConfig();
        piper.awaitSync(
                "from-1-to-2",
                state -> state.isReady()
                        && state.observedGeneration()
                                == config.sync("from-1-to-2").generation());
        east.set("relayed", 1);
        Wait.await().until(() -> west.get("relayed") != null);
        west.set("own", 1);
        Wait.await().until(() -> sites.get(2).get("own") != null);
        assertThat(sites.get(2).get("relayed")).isNull();
    }

    @Test
    @Lengthy
    void aRingOfPairsDeliversEachWriteByOneOfItsTwoRoutes() {
        for (int site = 0; site < 4; site++) {
            for (int other : List.of((site + 1) % 4, (site + 3) % 4)) {
                connect(site, other).set("twoWay.listen", "site-" + other).set("relay", "Always");
            }
        }
        countEverywhere(start(), 4);
    }

    private Manifest connect(int from, int to) {
        config.addListen("site-" + from, sites.get(from).address());
        syncs.add("from-" + from + "-to-" + to);
        return config.addSync(
                "from-" + from + "-to-" + to, "site-" + from, sites.get(to).address());
    }

    private PiperProcess start() {
        PiperProcess piper = bed.piper(config);
        syncs.forEach(sync -> piper.awaitSync(sync, ResourceState::isReady));
        return piper;
    }

    private void countEverywhere(PiperProcess piper, int count) {
        List<RedisServer> ring = sites.subList(0, count);
        List<BackgroundLoad> loads = ring.stream()
                .map(site -> bed.load(site, 300, (redis, step) -> redis.call("INCR", "n")))
                .toList();
        loads.get(0).awaitSteps(300);
        piper.restart();
        loads.get(0).awaitSteps(600);
        String total =
                Long.toString(loads.stream().mapToLong(BackgroundLoad::stop).sum());
        // An echo would come before the mark that follows it.
        for (int round = 0; round < 2; round++) {
            String marks = "marks:" + round;
            ring.forEach(site -> site.call("INCR", marks));
            ring.forEach(site -> Wait.await().until(() -> site.get(marks), Integer.toString(count)::equals));
        }
        assertThat(ring).allSatisfy(site -> assertThat(site.get("n")).isEqualTo(total));
    }
}
