package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class NewCopyIT extends FaultStory {
    @BeforeEach
    void fillTheSource() {
        // Redis 6.2 would leave its snapshot on disk, and not restart empty.
        source.call("CONFIG", "SET", "repl-diskless-sync", "yes");
        source.pipeline(1000, i -> List.of("SET", "key:" + i, i));
    }

    @Test
    void aKeyDeletedDuringAGapGoesAndTheTargetIsNeverEmpty() {
        source.set("gone", 1);
        source.callIn(5, "SET", "gone", 1);
        PiperProcess piper = startAndAwaitStreaming();
        target.set("__piper__:checkpoint-of-nobody", "kept");
        piper.kill();
        source.call("DEL", "gone");
        source.callIn(5, "DEL", "gone");
        overrunBacklog(source);
        BackgroundLoad reader = bed.load(
                target,
                2000,
                (redis, step) ->
                        assertThat(redis.number("EXISTS", "key:" + step % 1000)).isOne());

        piper.restart();

        piper.awaitSync(SYNC, warnsOf("A new copy began").and(ResourceState::isReady));
        awaitEqual();
        assertThat(reader.stop()).isPositive();
        assertThat(target.get("gone")).isNull();
        assertThat(target.get("__piper__:checkpoint-of-nobody")).isEqualTo("kept");
        assertThat(source.infoNumber("sync_full")).isEqualTo(2);
    }

    @Test
    void aNewCopyKeepsKeysThatAreNotItsOwnAndSaysSo() {
        target.set("local", "mine");
        sync.set("onExistingData", "Merge");
        PiperProcess piper = startAndAwaitStreaming();
        piper.kill();
        source.set("key:1", "new");
        overrunBacklog(source);

        piper.restart();

        piper.awaitSync(SYNC, warnsOf("deleted nothing"));
        awaitAtTarget("key:1", "new");
        assertThat(target.get("local")).isEqualTo("mine");
    }

    @Test
    void aNewCopySweepsNothingWhereAnotherSyncWrites() {
        PiperProcess piper = startAndAwaitStreaming();
        RedisServer other = bed.redis();
        other.set("theirs", 1);
        config.addListen("other", other.address());
        config.addSync("other", "other", target.address()).set("onExistingData", "Merge");
        piper.applyConfig();
        piper.awaitSync("other", ResourceState::isReady);

        change(piper, "resyncToken", "again");

        piper.awaitSync(SYNC, warnsOf("deleted nothing").and(ResourceState::isReady));
        assertThat(target.get("theirs")).isEqualTo("1");
    }

    @Test
    void aSourceThatComesBackEmptyDoesNotWipeTheTargetUntilOrderedTo() {
        PiperProcess piper = startAndAwaitStreaming();

        source.restart();

        assertThat(piper.awaitSync(SYNC, haltedBecause("SourceShrank")).message())
                .contains("1,000 of the 1,000", "resyncToken");
        assertThat(target.get("key:7")).isEqualTo("7");
        change(piper, "resyncToken", "accepted");
        awaitEqual();

        long snapshots = source.infoNumber("sync_full");
        target.set("stray", 1);
        piper.restart();
        awaitEarlierWrites();
        assertThat(target.get("stray")).as("a token orders one copy only").isEqualTo("1");
        assertThat(source.infoNumber("sync_full")).isEqualTo(snapshots);
    }

    @Test
    void goesOnByItselfOnceTheSourceIsRestored() throws IOException {
        PiperProcess piper = startAndAwaitStreaming();
        Path dump = source.save();
        Path backup = Files.move(dump, dump.resolveSibling("backup"));
        source.restart();
        piper.awaitSync(SYNC, haltedBecause("SourceShrank"));

        Files.move(backup, dump, StandardCopyOption.REPLACE_EXISTING);
        source.restart();

        awaitEqual();
        assertThat(target.get("key:7")).isEqualTo("7");
    }

    @Test
    void aSyncThatCopiesNothingHaltsAtAGap() {
        sync.set("startFrom", "Latest");
        PiperProcess piper = startAndAwaitStreaming();
        piper.kill();
        overrunBacklog(source);

        piper.restart();

        assertThat(piper.awaitSync(SYNC, haltedBecause("LogGap")).message()).contains("resyncToken");
        assertThat(target.get("filler")).isNull();
        change(piper, "resyncToken", "1");
        awaitEqual();
    }

    @Test
    void aTargetThatRestartsEmptyIsCopiedAgain() {
        startAndAwaitStreaming();
        BackgroundLoad load = bed.load(source, 500, Ledger::write);
        awaitEarlierWrites();

        target.restart();

        assertLedgerEndsExact(load.stop());
        awaitEqual();
    }

    @Test
    void aCheckpointThatVanishesHaltsTheSync() {
        sync.set("onExistingData", "Merge");
        PiperProcess piper = startAndAwaitStreaming();

        target.call("DEL", config.checkpointKey(SYNC));
        source.set("later", 1);

        piper.awaitSync(SYNC, haltedBecause("CheckpointLost"));
        assertThat(target.get("later")).isNull();
        change(piper, "resyncToken", "1");
        awaitEqual();
    }

    @Test
    void aListenThatIsPointedAtAnotherRedisHaltsItsSyncs() {
        PiperProcess piper = startAndAwaitStreaming();
        RedisServer other = bed.redis();
        other.pipeline(1000, i -> List.of("SET", "key:" + i, "wrong"));

        listen.set("redis.addresses", List.of(other.address()));
        piper.applyConfig();

        piper.awaitSync(SYNC, haltedBecause("CheckpointMismatch"));
        assertThat(target.get("key:7")).isEqualTo("7");
        listen.set("redis.addresses", List.of(source.address()));
        piper.applyConfig();
        awaitEqual();
    }

    @Test
    void aFrozenPiperThatOverflowsTheSourcesBufferResyncsAndSaysWhy() {
        source.call("CONFIG", "SET", "client-output-buffer-limit", "replica 1mb 0 0");
        source.call("CONFIG", "SET", "repl-backlog-size", "1048576");
        PiperProcess piper = startAndAwaitStreaming();

        piper.process().freeze();
        source.pipeline(500, i -> List.of("SET", "pad:" + i, "x".repeat(100_000)));
        piper.process().thaw();

        piper.awaitSync(SYNC, warnsOf("the source could not go on").and(ResourceState::isReady));
        piper.awaitListen(LISTEN, ResourceState::isReady);
        assertThat(piper.process().log()).contains("repl-backlog-size was too small");
        awaitEqual();
    }

    @Test
    void aChainPassesOnLargeKeysAndNoneOfPipersOwn() {
        RedisServer third = bed.redis();
        config.addListen("middle", target.address());
        config.addSync("onward", "middle", third.address());
        sync.set("suspend", true);
        source.pipeline(20_000, i -> List.of("RPUSH", "large", UUID.randomUUID().toString()));
        PiperProcess piper = bed.piper(config);
        piper.awaitSync("onward", ResourceState::isReady);

        change(piper, "suspend", false);

        awaitEarlierWrites();
        RedisComparison.awaitEqual(source, third);
        assertThat(third.list("KEYS", "__piper__*"))
                .containsExactlyInAnyOrder(config.checkpointKey("onward"), "__piper__:claims:all");
    }
}
