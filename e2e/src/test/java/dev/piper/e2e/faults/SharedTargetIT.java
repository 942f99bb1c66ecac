package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Syncs that are renamed, doubled or started over keys that are already there. No write may land twice. */
class SharedTargetIT extends FaultStory {
    @ParameterizedTest
    @ValueSource(strings = {"Halt", "Replace"})
    void aRenamedSyncTakesItsPredecessorsPlaceWithoutACopy(String policy) {
        PiperProcess piper = startAndAwaitStreaming();
        BackgroundLoad load = bed.load(source, 300, Ledger::write);
        load.awaitSteps(100);
        target.set("swept by any copy", "1");

        config.remove(sync);
        config.addSync("renamed", LISTEN, target.address()).set("onExistingData", policy);
        piper.applyConfig();
        piper.awaitSync("renamed", ResourceState::isReady);
        load.awaitSteps(100);

        assertLedgerEndsExact(load.stop());
        assertThat(target.get("swept by any copy")).isEqualTo("1");
        assertThat(target.get(config.checkpointKey(SYNC))).isNull();
    }

    @ParameterizedTest
    @CsvSource({"Snapshot,Replace", "Snapshot,Merge", "Earliest,Merge", "Latest,Merge"})
    void keysThatAlreadyHaveTheLogsWritesDoNotGetThemAgain(String startFrom, String policy) {
        PiperProcess piper = startAndAwaitStreaming();
        BackgroundLoad load = bed.load(source, 300, Ledger::write);
        load.awaitSteps(100);
        long steps = load.stop();
        awaitEarlierWrites();
        suspend(piper);
        target.list("KEYS", "__piper__:*").forEach(key -> target.call("DEL", key));

        config.remove(sync);
        config.addSync("next", LISTEN, target.address())
                .set("onExistingData", policy)
                .set("startFrom", startFrom);
        piper.applyConfig();
        piper.awaitSync("next", ResourceState::isReady);

        awaitEqual();
        assertLedgerEndsExact(steps);
    }

    @Test
    void ofTwoSyncsThatStartTogetherOneHaltsAndNamesTheOther() {
        config.addSync("twin", LISTEN, target.address());
        BackgroundLoad load = bed.load(source, 300, Ledger::write);
        PiperProcess piper = bed.piper(config);

        Wait.await().until(() -> Stream.of(SYNC, "twin").map(piper::sync).anyMatch(ResourceState::isReady));
        String runs = piper.sync(SYNC).isReady() ? SYNC : "twin";
        ResourceState halted = piper.awaitSync(runs.equals(SYNC) ? "twin" : SYNC, haltedBecause("SyncOverlap"));

        assertThat(halted.message()).contains("solo/" + runs);
        assertLedgerEndsExact(load.stop());
    }

    @Test
    void aSecondSyncHaltsEvenUnderMergeAndGoesOnOnceTheFirstIsDeleted() {
        PiperProcess piper = startAndAwaitStreaming();
        BackgroundLoad load = bed.load(source, 300, Ledger::write);
        config.addSync("second", LISTEN, target.address()).set("onExistingData", "Merge");
        piper.applyConfig();

        assertThat(piper.awaitSync("second", haltedBecause("SyncOverlap")).message())
                .contains("solo/" + SYNC);
        load.awaitSteps(50);
        assertThat(piper.sync(SYNC).isReady()).isTrue();
        config.remove(sync);
        piper.applyConfig();
        piper.awaitSync("second", ResourceState::isReady);

        assertLedgerEndsExact(load.stop());
    }

    @Test
    @Lengthy
    void aSyncThatMovesToAnotherPiperWaitsUntilTheOldOneIsSilent() {
        PiperProcess old = startAndAwaitStreaming();
        BackgroundLoad load = bed.load(source, 100, Ledger::write);
        PiperConfig moved = new PiperConfig("other");
        moved.addListen("same-redis", source.address());
        moved.addSync(SYNC, "same-redis", target.address());
        PiperProcess next = bed.piper(moved);
        next.awaitSync(SYNC, haltedBecause("SyncOverlap"));

        old.process().freeze();
        Wait.await().atMost(Duration.ofSeconds(90)).until(() -> next.sync(SYNC).isReady());
        old.process().thaw();

        old.awaitSync(SYNC, haltedBecause("SyncOverlap"));
        assertLedgerEndsExact(load.stop());
    }

    @Test
    @Lengthy
    void syncsWithFiltersOfTheirOwnShareATargetUntilOneIsWidened() {
        sync.set("filter.includeKeys", List.of("ledger:*", "mark"));
        Manifest second =
                config.addSync("second", LISTEN, target.address()).set("filter.includeKeys", List.of("user:*"));
        PiperProcess piper = startAndAwaitStreaming();
        piper.awaitSync("second", ResourceState::isReady);
        BackgroundLoad load = bed.load(source, 300, Ledger::write);
        source.set("user:1", "a");
        awaitAtTarget("user:1", "a");

        second.set("filter.includeKeys", List.of("user:*", "led*")).set("onExistingData", "Merge");
        piper.applyConfig();
        piper.awaitSync("second", haltedBecause("SyncOverlap"));

        assertLedgerEndsExact(load.stop());
    }
}
