package dev.piper.e2e.twoway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Every site expires a key by its own clock, and its stream shows that as a delete. */
class ExpiryBothWaysIT extends MeshStory {
    @Test
    void noSitesExpiryDeletesTheNextHoldersLock() {
        startPair();
        Locks locks = new Locks();
        BackgroundLoad load = bed.load(east, 1000, locks);
        locks.awaitGrants(4000);
        load.stop();

        awaitEqual(east, west);
        assertThat(locks.grantedWhileHeld()).isZero();
        assertThat(List.of(mesh.sync("east", "west"), mesh.sync("west", "east")))
                .allSatisfy(sync -> assertThat(sync.number("conflicts")).isZero());
    }

    @Test
    @Lengthy
    void aSiteWithASlowClockDoesNotCountOnFromAnExpiredValue() {
        RedisServer slow = bed.own(RedisServer.startWithClockAhead(-60));
        mesh.add("east", east.address())
                .add("west", slow.address())
                .connectAll()
                .apply()
                .awaitSettled();
        east.call("SET", "hits", 100, "PX", 300);
        Wait.await().until(() -> east.get("hits") == null);
        east.call("INCR", "hits");

        mesh.awaitSettled();
        assertThat(slow.get("hits")).isEqualTo("1");
        assertThat(mesh.sync("east", "west").number("repairedKeys")).isZero();
    }

    @Test
    @Lengthy
    void deletesAndExpiriesOfKeysFromBeforeAStartReachACluster() {
        RedisCluster cluster = bed.own(RedisCluster.start(2, 0));
        mesh.add("east", east.address())
                .add("west", cluster.address())
                .connectAll()
                .apply()
                .awaitSettled();
        east.call("SET", "session", 1, "EX", 3600);
        east.set("plain", 1);
        awaitEqual(east, cluster);
        mesh.piper("west").restart();

        east.call("DEL", "session");
        east.call("DEL", "plain");
        east.call("SET", "brief", 1, "PX", 50);
        Wait.await().until(() -> east.get("brief") == null);
        east.call("INCR", "brief");

        mesh.apply();
        awaitEqual(east, cluster);
        assertThat(cluster.call("GET", "brief")).isEqualTo("1");
    }
}
