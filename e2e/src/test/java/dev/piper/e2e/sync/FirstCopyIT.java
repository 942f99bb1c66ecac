package dev.piper.e2e.sync;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FirstCopyIT extends Story {
    @ParameterizedTest(name = "diskless: {0}")
    @ValueSource(strings = {"yes", "no"})
    @Lengthy
    void copiesASnapshotAndTheWritesThatCameMeanwhile(String diskless) {
        source.call("CONFIG", "SET", "repl-diskless-sync", diskless);
        source.pipeline(2000, i -> List.of("SET", "key:" + i, i));
        source.pipeline(50_000, i -> List.of("ZADD", "board", i, "member:" + i));
        // Saving takes over a second, so that the source sends keep-alives before a snapshot from disk.
        source.call("CONFIG", "SET", "rdb-key-save-delay", 1000);
        BackgroundLoad load = bed.load(source, 2000, Ledger::write);

        startAndAwaitStreaming();

        assertLedgerEndsExact(load.stop());
        awaitEqual(source, target);
        assertThat(source.process().log())
                .contains(diskless.equals("yes") ? "target: replicas sockets" : "target: disk");
    }

    @Test
    void writesNothingToATargetThatHoldsKeysUntilItIsAllowed() {
        source.call("RPUSH", "jobs", "a", "b");
        target.callIn(5, "RPUSH", "jobs", "old");
        long changes = target.infoNumber("rdb_changes_since_last_save");

        PiperProcess piper = bed.piper(config);

        ResourceState halted = piper.awaitSync(SYNC, haltedBecause("TargetNotEmpty"));
        assertThat(halted.phase()).isEqualTo("Halted");
        assertThat(halted.message()).contains(target.address(), "onExistingData");
        assertThat(target.infoNumber("rdb_changes_since_last_save")).isEqualTo(changes);

        sync.set("onExistingData", "Replace");
        piper.applyConfig();
        piper.awaitSync(SYNC, ResourceState::isReady);
        awaitEqual(source, target);
    }

    @Test
    void goesOnByItselfOnceTheTargetIsEmptied() {
        source.set("new", 1);
        target.set("old", 1);
        bed.piper(config).awaitSync(SYNC, haltedBecause("TargetNotEmpty"));

        target.call("FLUSHALL");

        awaitAtTarget("new", "1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"Merge", "Replace"})
    void aCopyReplacesAListAndNeverAddsToIt(String policy) {
        source.call("RPUSH", "jobs", "a", "b");
        target.call("RPUSH", "jobs", "old");
        target.set("own", "kept");
        sync.set("onExistingData", policy);

        PiperProcess piper = startAndAwaitStreaming();

        assertThat(target.list("LRANGE", "jobs", 0, -1)).containsExactly("a", "b");
        assertThat(target.get("own")).isEqualTo(policy.equals("Merge") ? "kept" : null);

        target.call("RPUSH", "jobs", "stray");
        sync.set("resyncToken", "again");
        piper.applyConfig();

        Wait.await()
                .untilAsserted(
                        () -> assertThat(target.list("LRANGE", "jobs", 0, -1)).containsExactly("a", "b"));
        awaitEarlierWrites();
        assertThat(target.list("LRANGE", "jobs", 0, -1)).containsExactly("a", "b");
    }

    @Test
    @Lengthy
    void dropsHalfASnapshotAndStartsOverAtAnotherNodeWithTheSameHistory() {
        source.call("DEBUG", "POPULATE", 100_000);
        RedisServer sibling = bed.redis("replicaof 127.0.0.1 " + source.port());
        // A replica's stream has no SELECT after its snapshot, so the database has to come from the snapshot.
        BackgroundLoad load = bed.load(source, 2000, (redis, step) -> {
            if (step == 1) {
                redis.call("SELECT", 3);
            }
            redis.call("INCR", "seq");
        });
        Wait.await().until(() -> sibling.info("master_link_status").equals("up"));
        TcpProxy path = bed.proxy(source.port());
        path.stallAfter(1_000_000);
        listen.set("redis.addresses", List.of(path.address()));
        PiperProcess piper = bed.piper(config);
        Wait.await().until(path::isStalled);

        path.cut();
        listen.set("redis.addresses", List.of(sibling.address()));
        piper.applyConfig();

        piper.awaitSync(SYNC, ResourceState::isReady);
        load.awaitSteps(500);
        long increments = load.stop();
        awaitEarlierWrites();
        assertThat(target.callIn(3, "GET", "seq")).isEqualTo(Long.toString(increments));
        assertThat(sibling.infoNumber("sync_full")).isEqualTo(1);
        awaitEqual(source, target);
    }
}
