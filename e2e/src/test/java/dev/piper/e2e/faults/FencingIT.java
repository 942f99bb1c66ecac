package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** No Lease is involved here: the checkpoint alone keeps two pipers from applying a write twice. */
class FencingIT extends FaultStory {
    @Test
    @Lengthy
    void twoProcessesThatRunOneSyncApplyEachWriteOnce() {
        PiperProcess first = startAndAwaitStreaming();
        PiperProcess second = bed.piper(config);
        awaitCaptured(second);
        BackgroundLoad load = bed.load(source, 1000, Ledger::write);

        for (PiperProcess sleeper : List.of(first, second, first, second)) {
            load.awaitSteps(500);
            sleeper.process().freeze();
            awaitEarlierWrites();
            sleeper.process().thaw();
        }

        assertLedgerEndsExact(load.stop());
        assertThat(first.sync(SYNC).number("appliedCommands")).isPositive();
        assertThat(second.sync(SYNC).number("appliedCommands")).isPositive();
        assertThat(first.sync(SYNC).number("repairedKeys") + second.sync(SYNC).number("repairedKeys"))
                .isZero();
    }

    @Test
    void aBatchThatArrivesAfterAnotherPiperHasAppliedItIsRefused() {
        TcpProxy slow = bed.proxy(target.port());
        sync.set("target.addresses", List.of(slow.address()));
        PiperProcess first = startAndAwaitStreaming();
        sync.set("target.addresses", List.of(target.address())).set("suspend", true);
        PiperProcess second = bed.piper(config);
        awaitCaptured(second);

        slow.stallWhenSending("visits");
        source.call("INCR", "visits");
        Wait.await().until(slow::isStalled);
        first.process().freeze();
        change(second, "suspend", false);
        awaitAtTarget("visits", "1");
        second.kill();
        slow.heal();
        first.process().thaw();

        awaitEarlierWrites();
        assertThat(target.get("visits")).isEqualTo("1");
    }

    @Test
    void twoProcessesThatBothCopyLeaveOneWholeCopy() {
        source.pipeline(
                40_000,
                i -> List.of("RPUSH", "large:" + i % 4, UUID.randomUUID().toString()));
        sync.set("onExistingData", "Replace");
        BackgroundLoad load = bed.load(source, 500, Ledger::write);

        bed.piper(config);
        bed.piper(config);

        awaitEarlierWrites();
        assertLedgerEndsExact(load.stop());
        awaitEqual();
    }
}
