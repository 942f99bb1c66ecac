package dev.piper.e2e.twoway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.Wait;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A third site joins a pair, one sync at a time. Its second copy leaves keys unsettled, which nobody may copy back. */
class JoiningIT extends MeshStory {
    private static final int COUNTERS = 200;

    private final RedisServer north = bed.redis();

    @Test
    void theSiteThatAddsItsSyncLastNeitherLosesNorRepeatsAWrite() {
        east.call("MSET", "n", 1, "text", "-");
        startPair();
        mesh.add("north", north.address());
        mesh.connect("east", "north");
        mesh.link("east", "north").cut();
        connect("west", "north");
        connect("north", "west");

        // West's image of the text brings north's APPEND to east. Nothing brings the other key there.
        mesh.link("north", "west").cut();
        north.call("INCRBY", "only-north", 5);
        north.call("APPEND", "text", "n");
        awaitCaptured("north", north);
        west.call("APPEND", "text", "w");
        mesh.link("north", "west").heal();
        Wait.await().until(() -> east.get("text").equals("-wn"));

        // East sees west's delete of a key before north's write of it.
        north.set("deleted", 1);
        Wait.await().until(() -> west.get("deleted") != null);
        west.call("DEL", "deleted");
        west.set("after", 1);
        Wait.await().until(() -> east.get("after") != null);

        // East's snapshot lacks west's increment, so north keeps its own value, which lacks east's.
        mesh.link("west", "east").cut();
        west.call("INCRBY", "n", 20);
        east.call("INCRBY", "n", 300);
        Wait.await().until(() -> north.get("n").equals("21"));
        mesh.link("east", "north").heal();
        mesh.piper("north").awaitSync("from-east", ResourceState::isReady);
        mesh.healAll();
        Wait.await().until(() -> east.get("n").equals("321"));
        connect("north", "east");

        awaitEqual(east, west, north);
        assertThat(east.list("MGET", "n", "text", "only-north", "deleted")).containsExactly("321", "-wn", "5", null);
    }

    @Test
    void aFlushThatEmptiedTheNewSiteBeforeItJoinedStaysThere() {
        east.call("MSET", "kept", 1, "both", "east");
        mesh.add("east", east.address()).add("north", north.address()).apply();
        mesh.piper("north").awaitListen(Mesh.LISTEN, ResourceState::isReady);
        north.call("MSET", "tried", 1, "both", "north");
        north.call("FLUSHALL");
        mesh.connectAll().apply();

        awaitEqual(east, north);
        assertThat(east.list("MGET", "kept", "both", "tried")).containsExactly("1", "east", null);
    }

    @Test
    @Lengthy
    void aFlushAtASiteThatHasNotBeenFilledDeletesNothingOfTheOthers() {
        east.set("kept", 1);
        mesh.add("east", east.address()).add("north", north.address());
        connect("north", "east");
        north.call("FLUSHALL");
        north.set("after", 1);
        Wait.await().until(() -> east.get("after") != null);
        assertThat(east.get("kept")).isEqualTo("1");

        connect("east", "north");
        awaitEqual(east, north);
        assertThat(north.list("MGET", "kept", "after")).containsExactly("1", "1");
    }

    @Test
    @Lengthy
    void countersStayExactInAnyOrderOfTheSyncs() {
        Random dice = Seed.randomForThisCommit();
        east.set("before", 1);
        startPair();
        List<BackgroundLoad> loads = Stream.of(east, west)
                .map(site -> bed.load(site, 100, (redis, step) -> increment(redis)))
                .toList();
        mesh.add("north", north.address());
        List<String> syncs = new ArrayList<>(List.of("east north", "west north", "north east", "north west"));
        Collections.shuffle(syncs, dice);
        for (String sync : syncs) {
            String[] ends = sync.split(" ");
            mesh.connect(ends[0], ends[1]);
            mesh.apply().piper(ends[1]).awaitSync(Mesh.syncFrom(ends[0]), state -> true);
            loads.get(0).awaitSteps(dice.nextInt(200));
        }
        long steps = loads.stream().mapToLong(BackgroundLoad::stop).sum();

        awaitEqual(east, west, north);
        assertThat(IntStream.range(0, COUNTERS).mapToObj(counter -> north.get("n:" + counter)))
                .containsOnly(Long.toString(steps));
    }

    private static void increment(RedisClient redis) {
        redis.pipeline(COUNTERS, counter -> List.of("INCR", "n:" + counter));
    }

    private void connect(String from, String to) {
        mesh.connect(from, to);
        mesh.apply().piper(to).awaitSync(Mesh.syncFrom(from), ResourceState::isReady);
    }
}
