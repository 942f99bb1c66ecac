package dev.piper.e2e.scope;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisModule;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FilterIT extends Story {
    @Test
    void aCommandOnManyKeysIsSplitAtTheFiltersEdge() {
        sync.set("filter.includeKeys", List.of("keep:*", "mark"));
        startAndAwaitStreaming();

        source.call("MSET", "keep:1", "a", "skip:1", "b", "keep:2", "c");
        source.call("DEL", "skip:1", "keep:2");
        String large = "x".repeat(700_000);
        source.call("MSET", "skip:2", large, "keep:3", large, "skip:3", "d", "keep:4", "");
        awaitEarlierWrites();

        assertThat(keysOf(target)).containsExactly("keep:1", "keep:3", "keep:4", "mark");
        assertThat(target.list("MGET", "keep:1", "keep:3", "keep:4")).containsExactly("a", large, "");
    }

    @Test
    void aKeyMadeAcrossTheEdgeIsCopied() {
        sync.set("filter.excludeKeys", List.of("out:*")).set("rewrite.keyPrefix.to", "east:");
        source.call("SADD", "out:set", "a", "b");
        source.call("SADD", "set", "c");
        source.call("RPUSH", "out:list", "1", "2");
        source.call("RPUSH", "list", "3");
        source.call("MSET", "out:new", "in", "leaves", "x", "stays", "y");
        startAndAwaitStreaming();

        source.call("SUNIONSTORE", "union", "out:set", "set");
        source.call("LMOVE", "out:list", "list", "LEFT", "LEFT");
        source.call("RENAME", "out:new", "came");
        source.call("RENAME", "leaves", "out:left");
        source.call("RENAME", "stays", "stayed");
        source.call("APPEND", "came", "side");

        Wait.await().untilAsserted(() -> {
            assertThat(keysOf(target))
                    .containsExactly("east:came", "east:list", "east:set", "east:stayed", "east:union");
            assertThat(target.list("SMEMBERS", "east:union")).containsExactlyInAnyOrder("a", "b", "c");
            assertThat(target.list("LRANGE", "east:list", 0, -1)).containsExactly("1", "3");
            assertThat(target.get("east:came")).isEqualTo("inside");
        });
        assertThat(source.infoNumber("sync_full")).isEqualTo(1);
    }

    @Test
    void aModulesKeysCanBeLeftOutForATargetThatLacksIt() {
        RedisServer withJson = bed.redis(RedisVersion.REDIS_8_2, RedisModule.JSON.setting());
        withJson.call("JSON.SET", "doc:1", "$", "{\"n\":1}");
        withJson.set("plain", 1);
        listen.set("redis.addresses", List.of(withJson.address()));
        sync.set("filter.excludeKeys", List.of("doc:*"));
        startAndAwaitStreaming();

        withJson.call("JSON.SET", "doc:2", "$", "[]");
        withJson.set("next", 1);
        awaitAtTarget("next", "1");

        assertThat(keysOf(target)).containsExactly("next", "plain");
    }

    @Test
    void databasesArePickedAndMovedAndCommandsLeftOut() {
        sync.set("filter.databases", List.of(0, 3)).set("filter.excludeCommands", List.of("publish", "LPOP"));
        sync.set("rewrite.databases", List.of(Map.of("from", 3, "to", 5)));
        source.callIn(3, "SET", "copied", 3);
        source.callIn(4, "SET", "left", 4);
        PiperProcess piper = startAndAwaitStreaming();

        source.callIn(4, "MOVE", "left", 3);
        source.callIn(3, "COPY", "copied", "twin", "DB", 0);
        source.callIn(4, "SET", "other", 4);
        source.callIn(4, "FLUSHDB");
        source.call("RPUSH", "queue", "a", "b");
        source.call("LPOP", "queue");
        source.call("PUBLISH", "news", "hello");
        awaitEarlierWrites();
        awaitAtTarget("twin", "3");

        Wait.await()
                .untilAsserted(() ->
                        assertThat(target.callIn(5, "MGET", "copied", "left")).isEqualTo(List.of("3", "4")));
        assertThat(target.client().info("keyspace")).containsOnlyKeys("db0", "db5");
        assertThat(target.number("LLEN", "queue")).isEqualTo(2);
        assertThat(target.client().info("commandstats")).doesNotContainKey("cmdstat_publish");
        piper.awaitSync(SYNC, state -> state.number("skippedCommands") == 2);

        source.callIn(3, "SET", "more", 3);
        source.call("SWAPDB", 3, 4);
        source.callIn(3, "MSET", "copied", "again", "left", 4);
        Wait.await()
                .untilAsserted(() ->
                        assertThat(target.callIn(5, "MGET", "copied", "more")).isEqualTo(Arrays.asList("again", null)));
    }

    @Test
    void wideningCopiesWhatCameIntoScopeAndNarrowingCopiesNothing() {
        sync.set("filter.includeKeys", List.of("a:*", "mark"));
        source.call("MSET", "a:1", 1, "b:1", 2, "c:1", 3);
        target.set("c:theirs", "x");
        PiperProcess piper = startAndAwaitStreaming();

        change(piper, "filter.includeKeys", List.of("a:*", "b:*", "mark"));
        awaitAtTarget("b:1", "2");

        change(piper, "filter.includeKeys", List.of("a:*", "b:*", "c:*", "mark"));
        assertThat(piper.awaitSync(SYNC, haltedBecause("TargetNotEmpty")).message())
                .contains("wider spec.filter");

        target.set("b:1", "changed by hand");
        change(piper, "filter.includeKeys", List.of("b:*", "mark"));
        piper.awaitSync(SYNC, ResourceState::isReady);
        source.set("a:1", "no longer synced");
        awaitEarlierWrites();
        assertThat(target.list("MGET", "a:1", "b:1", "c:theirs")).containsExactly("1", "changed by hand", "x");
    }

    @Test
    void aRewriteThatChangesOrCollidesHalts() {
        sync.set("rewrite.keyPrefix.from", "order:").set("rewrite.keyPrefix.to", "east:");
        source.set("order:1", 1);
        PiperProcess piper = startAndAwaitStreaming();

        change(piper, "rewrite.keyPrefix.to", "west:");
        assertThat(piper.awaitSync(SYNC, haltedBecause("CheckpointMismatch")).message())
                .contains("spec.rewrite");
        change(piper, "resyncToken", "moved");
        awaitAtTarget("west:1", "1");

        source.set("west:1", "another key");
        assertThat(piper.awaitSync(SYNC, haltedBecause("RewriteCollision")).message())
                .contains("west:1", "spec.filter");
        assertThat(target.get("west:1")).isEqualTo("1");
    }

    @Test
    void sourcesThatShareATargetSweepAndFlushOnlyTheirOwnKeys() {
        RedisServer second = bed.redis();
        config.addListen("second", second.address());
        config.addSync("second", "second", target.address()).set("rewrite.keyPrefix.to", "b:");
        sync.set("rewrite.keyPrefix.to", "a:");
        source.call("MSET", "one", 1, "two", 2);
        second.set("one", 1);
        target.set("nobodys", 1);
        PiperProcess piper = startAndAwaitStreaming();
        awaitAtTarget("b:one", "1");

        target.set("a:stale", 1);
        change(piper, "resyncToken", "again");
        Wait.await()
                .untilAsserted(() -> assertThat(keysOf(target)).containsExactly("a:one", "a:two", "b:one", "nobodys"));

        source.call("MULTI");
        source.set("before", 1);
        source.call("FLUSHALL");
        source.set("between", 1);
        source.call("FLUSHDB");
        source.call("INCR", "two");
        source.call("EXEC");
        second.call("INCR", "one");

        Wait.await().untilAsserted(() -> assertThat(keysOf(target)).containsExactly("a:two", "b:one", "nobodys"));
        awaitAtTarget("a:two", "1");
        awaitAtTarget("b:one", "2");
    }

    @Test
    void aSyncWithoutAFilterSparesItsNeighbourInAFlush() {
        RedisServer second = bed.redis();
        config.addListen("second", second.address());
        config.addSync("second", "second", target.address()).set("rewrite.keyPrefix.to", "b:");
        sync.set("onExistingData", "Merge");
        source.set("one", 1);
        second.set("one", 1);
        PiperProcess piper = startAndAwaitStreaming();
        awaitAtTarget("b:one", "1");

        source.call("FLUSHALL");
        awaitEarlierWrites();

        assertThat(keysOf(target)).containsExactly("b:one", "mark");
        piper.awaitSync(
                SYNC, state -> state.status().path("warnings").toString().contains("last flush left"));
        second.call("INCR", "one");
        awaitAtTarget("b:one", "2");
    }

    private static List<String> keysOf(RedisServer server) {
        return server.list("KEYS", "*").stream()
                .map(Object::toString)
                .filter(key -> !key.startsWith("__piper__"))
                .sorted()
                .toList();
    }
}
