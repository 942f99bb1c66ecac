package dev.piper.e2e.shards;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.SourceAcl;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Redis 8.8 moves whole slots. Its new owner builds a large key again by plain commands, with no delete in front. */
class AtomicMigrationIT extends ShardStory {
    private static final RedisVersion VERSION = RedisVersion.REDIS_8_8;
    private static final int LARGE = 600;

    @Test
    void aClusterUnderLoadEndsEqualInAServerAndInAnotherCluster() {
        RedisCluster east = from(RedisCluster.start(VERSION, 3, 1));
        RedisCluster west = into(RedisCluster.start(VERSION, 3, 1));
        RedisServer single = bed.redis(VERSION);
        config.addSync("single", LISTEN, single.address());
        IntStream.range(0, 8).forEach(slot -> fill(east, tagIn(east, slot)));
        Ledgers ledgers = new Ledgers(east, 150);
        PiperProcess piper = startAndAwaitStreaming();
        piper.awaitSync("single", ResourceState::isReady);
        ClusterLoad load = east.load(400, ledgers::write);

        for (int round = 0; round < Integer.getInteger("piper.rounds", 1); round++) {
            for (RedisCluster cluster : List.of(east, west)) {
                cluster.migrateSlots(0, 19, another(cluster, cluster.ownerOf(0)));
                load.awaitSteps(100);
                IntStream.range(4, 8).forEach(slot -> cluster.moveSlot(slot, another(cluster, cluster.ownerOf(slot))));
                cluster.failOver(cluster.ownerOf(0));
                piper.kill();
                cluster.migrateSlots(0, 3, cluster.ownerOf(4));
                piper.restart();
                load.awaitSteps(600);
                cluster.migrateSlots(8, 19, cluster.ownerOf(4));
            }
            east.migrateSlots(0, 19, another(east, east.ownerOf(0)));
            piper.restart();
        }
        long steps = load.stop();

        ClusterComparison.awaitEqual(east, single);
        ClusterComparison.awaitEqual(east, west);
        ledgers.assertExact(west, steps);
        assertThat(newCopies(piper)).isZero();
    }

    @Test
    @Lengthy
    void anImportThatFailsOrIsTrimmedLateLeavesEachKeyOnceInAnOlderTarget() {
        RedisCluster cluster = from(RedisCluster.start(VERSION, 2, 0, SourceAcl.CLUSTER.setting(VERSION)));
        SourceAcl.logIn(config, listen);
        // Redis replicates the DEBUG that lets a trim go ahead.
        sync.set("flush", "Halt").set("filter.excludeCommands", List.of("DEBUG"));
        String list = tagIn(cluster, 0) + "list";
        push(cluster, list);
        RedisServer old = cluster.ownerOf(0);
        RedisServer next = another(cluster, old);
        PiperProcess piper = startAndAwaitStreaming();

        stallImport(old, next);
        cluster.call("RPUSH", list, "during");
        next.call("CLUSTER", "MIGRATION", "CANCEL", "ALL");
        Wait.await().until(() -> next.client().info("keyspace").isEmpty());
        awaitSettled(piper, cluster, target);

        old.call("DEBUG", "ASM-FAILPOINT", "", "");
        old.call("DEBUG", "ASM-TRIM-METHOD", "none", 0);
        cluster.migrateSlots(0, 0, next);
        cluster.call("RPUSH", list, "after");
        awaitAtTarget(list, LARGE + 2);
        old.call("DEBUG", "ASM-TRIM-METHOD", "default", 0);
        cluster.call("RPUSH", list, "trimmed");
        cluster.call("SET", keyAt(cluster, old, "last"), 1);

        awaitSettled(piper, cluster, target);
        assertThat(newCopies(piper)).isZero();
    }

    @Test
    @Lengthy
    void aSyncThatStartsInTheMiddleOfAnImportEndsEqual() {
        RedisCluster cluster = from(RedisCluster.start(VERSION, 2, 0));
        String list = tagIn(cluster, 0) + "list";
        push(cluster, list);
        RedisServer old = cluster.ownerOf(0);
        RedisServer next = another(cluster, old);
        stallImport(old, next);
        PiperProcess piper = bed.piper(config);
        piper.awaitSync(SYNC, notReadyBecause("Mending"));
        cluster.call("RPUSH", list, "during");
        piper.restart();
        piper.awaitSync(SYNC, notReadyBecause("Mending"));

        old.call("DEBUG", "ASM-FAILPOINT", "", "");
        Wait.await()
                .until(() -> cluster.slotsOf(next).contains(0)
                        && !cluster.slotsOf(old).contains(0));
        cluster.call("RPUSH", list, "after");

        awaitSettled(piper, cluster, target);
    }

    @Test
    @Lengthy
    void keysThatAFailoverHidesInTheMiddleOfAMigrateArriveWhenTheMoveIsFinished() {
        RedisCluster cluster = from(RedisCluster.start(VERSION, 2, 1));
        String tag = tagIn(cluster, 0);
        IntStream.range(0, 10).forEach(i -> cluster.call("SET", tag + i, i));
        RedisServer old = cluster.ownerOf(0);
        RedisServer next = another(cluster, old);
        PiperProcess piper = startAndAwaitStreaming();
        cluster.beginMove(0, next);
        cluster.moveKeys(0, old, next, 5);

        RedisServer promoted = cluster.failOver(next);
        String last = keyAt(cluster, promoted, "last");
        cluster.call("SET", last, 1);
        awaitAtTarget(last, "1");
        piper.restart();
        piper.awaitSync(SYNC, state -> state.reason().equals("Mending") && state.lagSeconds() > 5);
        cluster.moveSlot(0, promoted);

        awaitSettled(piper, cluster, target);
        assertThat(target.list("KEYS", tag + "*")).hasSize(10);
    }

    @Test
    @Lengthy
    void keysThatAnotherSyncsScopeCoversAreNotBuiltTwice() {
        RedisCluster cluster = from(RedisCluster.start(VERSION, 2, 0));
        sync.set("onExistingData", "Merge");
        config.addListen("other", source.address());
        config.addSync("other", "other", target.address()).set("onExistingData", "Merge");
        String list = tagIn(cluster, 0) + "list";
        push(cluster, list);
        PiperProcess piper = startAndAwaitStreaming();
        piper.awaitSync("other", ResourceState::isReady);

        cluster.migrateSlots(0, 0, another(cluster, cluster.ownerOf(0)));
        cluster.call("RPUSH", list, "after");

        awaitSettled(piper, cluster, target);
    }

    /** The keys arrive, but the old owner does not hand over until its fail point is cleared. */
    private static void stallImport(RedisServer old, RedisServer next) {
        old.call("DEBUG", "ASM-FAILPOINT", "migrate-main-channel", "handoff-prep");
        next.call("CLUSTER", "MIGRATION", "IMPORT", 0, 0);
        Wait.await().until(() -> !next.client().info("keyspace").isEmpty());
    }

    private void awaitAtTarget(String list, long length) {
        Wait.await().untilAsserted(() -> assertThat(target.number("LLEN", list)).isEqualTo(length));
    }

    /** Each shard's stream has been applied up to now, and nothing is owed. */
    private static void awaitSettled(PiperProcess piper, RedisCluster cluster, RedisServer copy) {
        cluster.masters().forEach(master -> master.set(keyAt(cluster, master, "mark"), System.nanoTime()));
        ClusterComparison.awaitEqual(cluster, copy);
        piper.awaitSync(SYNC, state -> state.isReady() && state.number("owedKeys") == 0);
    }

    private static String tagIn(RedisCluster cluster, int slot) {
        return IntStream.iterate(0, i -> i + 1)
                .mapToObj(i -> "{m" + i + "}")
                .filter(tag -> cluster.slotOf(tag) == slot)
                .findFirst()
                .orElseThrow();
    }

    private static void push(RedisCluster cluster, String list) {
        cluster.masterOf(list).pipeline(LARGE, i -> List.of("RPUSH", list, i));
    }

    /** Large keys of each type, which move as commands, and small ones, which move as dumps. */
    private static void fill(RedisCluster cluster, String tag) {
        RedisServer master = cluster.masterOf(tag);
        for (int size : List.of(3, LARGE)) {
            String key = tag + size;
            master.pipeline(size, i -> List.of("RPUSH", key + "list", i));
            master.pipeline(size, i -> List.of("SADD", key + "set", "m" + i));
            master.pipeline(size, i -> List.of("ZADD", key + "zset", i, i));
            master.pipeline(size, i -> List.of("HSET", key + "hash", "f" + i, i));
            master.pipeline(size, i -> List.of("XADD", key + "stream", "*", "f", i));
            master.pipeline(size, i -> List.of("ARINSERT", key + "array", i));
            master.call("XADD", key + "stream", "IDMP", "producer", "id", "*", "f", "once");
            master.call("XGROUP", "CREATE", key + "stream", "group", 0);
            master.call("XREADGROUP", "GROUP", "group", "reader", "COUNT", 2, "STREAMS", key + "stream", ">");
            master.call("HEXPIRE", key + "hash", 10_000, "FIELDS", 1, "f1");
            master.call("EXPIRE", key + "list", 10_000);
        }
    }
}
