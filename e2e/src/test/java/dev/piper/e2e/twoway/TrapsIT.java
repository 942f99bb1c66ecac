package dev.piper.e2e.twoway;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** What Redis does that makes an echo, or a site's own write, hard to tell. */
class TrapsIT extends MeshStory {
    @Test
    void eachWriteArrivesOnceWhateverRedisMakesOfItsTransaction() {
        startPair();
        east.call("INCR", "visits");
        awaitEqual(east, west);
        assertThat(west.get("visits")).isEqualTo("1");
        assertDataTrafficStops(east, west);

        // Equal writes, and a batch whose one write changes nothing.
        east.pipeline(50, i -> List.of("RPUSH", "same", "x"));
        west.call("SADD", "set", "m");
        east.call("SADD", "set", "m");
        awaitEqual(east, west);
        assertThat(west.number("LLEN", "same")).isEqualTo(50);

        // A client that a sync's write wakes pops after that transaction, and that pop is west's own.
        RedisClient worker = bed.own(west.connect());
        worker.send("BLPOP", "jobs", 0);
        worker.flush();
        Wait.await().until(() -> west.infoNumber("blocked_clients") == 1);
        east.call("RPUSH", "jobs", "first", "second");
        assertThat(worker.read()).isEqualTo(List.of("jobs", "first"));
        awaitEqual(east, west);
        assertThat(east.list("LRANGE", "jobs", 0, -1)).containsExactly("second");

        // West finds the key expired inside the sync's transaction, though east has renewed it.
        west.call("DEBUG", "SET-ACTIVE-EXPIRE", 0);
        east.call("HSET", "session", "user", "u1");
        east.call("PEXPIRE", "session", 3000);
        Wait.await().until(() -> west.number("PTTL", "session") > 0);
        mesh.cutAll();
        long expired = System.currentTimeMillis() + east.number("PTTL", "session") + 100;
        assertThat(east.number("PEXPIRE", "session", 600_000)).isOne();
        east.call("HSET", "session", "page", "p1");
        Wait.await().until(() -> System.currentTimeMillis() > expired);
        mesh.healAll();
        awaitEqual(east, west);
        assertThat(west.list("HMGET", "session", "user", "page")).containsExactly("u1", "p1");
        assertThat(west.infoNumber("expired_keys")).isOne();
        assertThat(mesh.newCopies()).isZero();
    }

    @Test
    @Lengthy
    void aLockThatWasTakenOverOutlivesTheOldDeadline() {
        startPair();
        east.call("SET", "lock", "a", "PX", 2000);
        Wait.await().until(() -> "a".equals(west.get("lock")));
        mesh.cutAll();
        west.call("SET", "lock", "b", "EX", 600);
        Wait.await().until(() -> east.get("lock") == null);
        mesh.healAll();
        awaitEqual(east, west);
        assertThat(east.get("lock")).isEqualTo("b");
    }

    @Test
    void aFlushLosesToTheWritesThatItHadNotSeenAndPipersRecordsComeBack() {
        startPair();
        west.pipeline(100, i -> List.of("INCR", "old:" + i));
        west.call("HSET", "kept", "a", 1);
        mesh.awaitSettled().cutAll();
        east.call("FLUSHALL");
        east.set("after", 1);
        west.call("HSET", "kept", "b", 2);
        mesh.healAll();
        awaitEqual(east, west);
        assertThat(east.list("KEYS", "[^_]*")).containsExactlyInAnyOrder("after", "kept");
        assertThat(east.number("HLEN", "kept")).isEqualTo(2);

        west.call("INCR", "n");
        mesh.awaitSettled();
        east.call("DEL", mesh.config("east").checkpointKey("from-west"));
        west.call("INCR", "n");
        awaitEqual(east, west);
        assertThat(east.get("n")).isEqualTo("2");
        assertThat(mesh.newCopies()).isZero();

        east.callIn(1, "SET", "swapped", 1);
        mesh.awaitSettled();
        east.call("SWAPDB", 1, 2);
        awaitEqual(east, west);
        assertThat(west.callIn(2, "GET", "swapped")).isEqualTo("1");
    }

    @Test
    @Lengthy
    void conflictsSurviveRestartsAndLargeKeysAreSettledFromASnapshot() {
        startPair();
        east.pipeline(12, i -> List.of("RPUSH", "large", noise(i)));
        east.call("RPUSH", "medium", noise(0));
        mesh.awaitSettled().cutAll();
        east.set("register", "earlier");
        east.call("RPUSH", "large", "earlier");
        east.call("RPUSH", "medium", "earlier");
        awaitCaptured("east", east);
        west.set("register", "later");
        west.call("RPUSH", "large", "later");
        west.call("RPUSH", "medium", "later");
        awaitCaptured("west", west);
        mesh.piper("east").restart();
        mesh.piper("west").restart();
        mesh.healAll();

        awaitEqual(east, west);
        assertThat(east.get("register")).isEqualTo("later");
        assertThat(east.list("LRANGE", "large", -2, -1)).containsExactly("later", "earlier");
        assertThat(east.list("LRANGE", "medium", -2, -1)).containsExactly("later", "earlier");
        assertThat(mesh.newCopies()).isZero();
    }

    @Test
    @Lengthy
    void aWriteThatIsOverrunBeforeItsPiperSeesItIsRedone() {
        TcpProxy capture = bed.proxy(west.port());
        pair().connectAll();
        mesh.config("west").listen(Mesh.LISTEN).set("redis.addresses", List.of(capture.address()));
        mesh.apply().awaitSettled();
        mesh.link("east", "west").stall();
        east.call("MSET", "register", "earlier", "marker", 1);
        awaitCaptured("east", east);
        capture.stall();
        west.set("register", "later");
        mesh.link("east", "west").heal();
        Wait.await().until(() -> west.get("marker") != null);
        capture.heal();

        awaitEqual(east, west);
        assertThat(west.get("register")).isEqualTo("later");
    }

    private static String noise(int seed) {
        byte[] bytes = new byte[1_000_000];
        new Random(seed).nextBytes(bytes);
        return new String(bytes, ISO_8859_1);
    }
}
