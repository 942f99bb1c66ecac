package dev.piper.e2e.twoway;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How sites get each other's existing data: at the start, when one joins, and after a gap. */
class SetUpIT extends MeshStory {
    @ParameterizedTest
    @ValueSource(strings = {"east", "west"})
    @Lengthy
    void anEmptySiteIsFilledWhicheverSyncComesFirst(String first) {
        String second = first.equals("east") ? "west" : "east";
        east.pipeline(2000, i -> List.of("SET", "key:" + i, i));
        BackgroundLoad load = bed.load(east, 500, (redis, step) -> redis.call("INCR", "n"));
        pair().connect(first, second);
        mesh.apply().piper(second).awaitSync(Mesh.syncFrom(first), ResourceState::isReady);
        west.call("INCRBY", "n", 1_000_000);
        mesh.connectAll().apply().awaitSettled();
        long steps = load.stop();

        awaitEqual(east, west);
        assertThat(west.get("n")).isEqualTo(Long.toString(1_000_000 + steps));
        assertThat(mesh.copies("east"))
                .as("copies onto the site that had the data")
                .isZero();
    }

    @Test
    @Lengthy
    void dataOnBothHaltsUntilItIsMergedAndThenAThirdSiteJoins() {
        east.call("MSET", "only-east", 1, "both", "east");
        west.call("MSET", "only-west", 1, "both", "west");
        pair().connectAll().apply();
        for (String site : mesh.sites()) {
            String sync = Mesh.syncFrom(site.equals("east") ? "west" : "east");
            mesh.piper(site).awaitSync(sync, state -> state.reason().equals("TargetNotEmpty"));
            mesh.config(site).sync(sync).set("onExistingData", "Merge");
        }
        assertThat(east.get("only-west")).isNull();
        mesh.apply();
        awaitEqual(east, west);
        assertThat(east.list("KEYS", "[^_]*")).containsExactlyInAnyOrder("only-east", "only-west", "both");

        RedisServer north = bed.redis();
        List<BackgroundLoad> loads = Stream.of(east, west)
                .map(site -> bed.load(site, 300, (redis, step) -> redis.call("INCR", "n")))
                .toList();
        mesh.add("north", north.address()).connectAll().apply();
        mesh.piper("north").awaitSync("from-east", ResourceState::isReady);
        north.call("INCRBY", "n", 1_000_000);
        mesh.piper("north").awaitSync("from-west", ResourceState::isReady);
        long steps = loads.stream().mapToLong(BackgroundLoad::stop).sum();
        awaitEqual(east, west, north);
        assertThat(north.get("n")).isEqualTo(Long.toString(1_000_000 + steps));
    }

    @Test
    void aCopyAfterAGapKeepsNewerLocalWritesAndCountsNothingTwice() {
        startPair();
        east.pipeline(100, i -> List.of("SET", "key:" + i, "old"));
        west.call("INCRBY", "n", 10);
        mesh.awaitSettled().piper("east").kill();
        east.call("INCRBY", "n", 100);
        east.call("DEL", "key:1");
        east.set("key:2", "east");
        east.pipeline(40, i -> List.of("SET", "filler", "x".repeat(100_000)));
        east.call("CONFIG", "SET", "repl-backlog-size", 16384);
        east.pipeline(40, i -> List.of("SET", "filler", "y".repeat(100_000)));
        west.call("INCRBY", "n", 1000);
        west.set("key:3", "west");
        west.set("new", "west");
        mesh.piper("east").restart();

        awaitEqual(east, west);
        assertThat(west.list("MGET", "n", "key:1", "key:2", "key:3", "new"))
                .containsExactly("1110", null, "east", "west", "west");
        assertThat(mesh.copies("west")).isPositive();

        // East comes back empty, and takes writes before and after its listen is back.
        mesh.piper("east").process().freeze();
        mesh.cutAll();
        east.restart();
        east.call("MSET", "unheard", 1, "key:4", "unheard");
        mesh.piper("east").process().thaw();
        mesh.piper("east").awaitListen(Mesh.LISTEN, state -> state.isReady() && east.infoNumber("sync_full") > 0);
        east.call("INCR", "n");
        east.set("key:5", "heard");
        mesh.link("west", "east").heal();
        Wait.await().until(() -> east.get("key:99") != null);
        mesh.healAll();
        awaitEqual(east, west);
        assertThat(east.list("MGET", "n", "unheard", "key:4", "key:5", "key:6"))
                .containsExactly("1111", "1", "old", "heard", "old");
    }

    @Test
    @Lengthy
    void aRunningOneWaySyncBecomesHalfOfAPair() {
        east.call("INCRBY", "n", 5);
        Manifest forward = pair().connect("east", "west").unset("twoWay");
        mesh.apply().awaitSettled();
        east.call("INCR", "n");
        west.set("only-west", 1);
        mesh.awaitSettled();

        forward.set("twoWay.listen", Mesh.LISTEN);
        mesh.connectAll().apply();
        east.call("INCR", "n");
        west.call("INCR", "n");
        awaitEqual(east, west);
        assertThat(east.list("MGET", "n", "only-west")).containsExactly("8", "1");
    }

    @Test
    void whatCannotWorkIsNamed() {
        config().addListen("other", bed.redis().address());
        Manifest sync = mesh.connect("east", "west").set("twoWay.listen", "other");
        PiperProcess piper = mesh.apply().piper("west");
        assertThat(piper.awaitSync("from-east", ResourceState::isStalled).message())
                .contains("other", "spec.twoWay.listen");

        sync.set("twoWay.listen", Mesh.LISTEN);
        mesh.config("east").listen(Mesh.LISTEN).set("mode", "Scan");
        mesh.apply();
        piper.awaitSync(
                "from-east", state -> state.isStalled() && state.message().contains("not Scan"));

        sync.set("maxAge", "1m");
        mesh.apply();
        Wait.await().until(() -> piper.replica().message().contains("spec.twoWay cannot go with maxAge"));
    }

    private PiperConfig config() {
        return pair().config("west");
    }

    @Test
    @Lengthy
    void twoEmptySitesPairUpWhenOneSyncStartsLate() {
        pair().connect("east", "west");
        mesh.apply().awaitSettled();
        mesh.connectAll().apply().awaitSettled();
        east.call("INCR", "n");
        west.call("INCR", "n");

        awaitEqual(east, west);
        assertThat(west.get("n")).isEqualTo("2");
        assertThat(mesh.newCopies()).isZero();
    }
}
