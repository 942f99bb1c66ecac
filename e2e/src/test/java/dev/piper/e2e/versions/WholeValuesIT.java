package dev.piper.e2e.versions;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ResourceState;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class WholeValuesIT extends Story {
    private static final int MEMBERS = 2_000_000;
    private static final int PAGE = 1000;

    @Test
    @Lengthy
    void aSortedSetOfTwoMillionIsCopiedWithAHeapOf128MiB() {
        source.pipeline(MEMBERS / PAGE, page -> {
            List<Object> command = new ArrayList<>(List.of("ZADD", "board"));
            for (int n = page * PAGE; n < (page + 1) * PAGE; n++) {
                command.addAll(List.of(n, "m" + n));
            }
            return command;
        });
        // The JVM reads this variable after its command line.
        PiperProcess piper = bed.own(new PiperProcess(config, data -> List.of("env", "_JAVA_OPTIONS=-Xmx128m")));

        piper.awaitSync(SYNC, ResourceState::isReady);

        assertThat(piper.process().log()).contains("-Xmx128m");
        assertThat(target.number("ZCARD", "board")).isEqualTo(MEMBERS);
        target.client().send("DEBUG", "DIGEST-VALUE", "board");
        target.client().flush();
        assertThat(source.call("DEBUG", "DIGEST-VALUE", "board"))
                .isEqualTo(target.client().read());
    }

    @Test
    void aStringOverTheTargetsLimitNamesTheSettingAndArrivesOnceThatIsRaised() {
        byte[] value = new byte[5 * 1024 * 1024];
        new Random(1).nextBytes(value);
        source.set("large", value);
        target.call("CONFIG", "SET", "proto-max-bulk-len", "2mb");
        target.call("CONFIG", "SET", "client-query-buffer-limit", "1mb");
        PiperProcess piper = bed.piper(config);

        assertThat(piper.awaitSync(SYNC, haltedBecause("TargetRejected")).message())
                .contains("proto-max-bulk-len");
        assertThat(target.number("EXISTS", "large")).isZero();

        target.call("CONFIG", "SET", "proto-max-bulk-len", "5mb");
        awaitEqual(source, target);
    }

    @Test
    @Lengthy
    void aStreamWithLaterIdsAtTheTargetIsReplaced() {
        source.call("XADD", "ev", "1-1", "f", "a");
        target.call("XADD", "ev", "9-1", "f", "z");
        sync.set("onExistingData", "Merge");
        startAndAwaitStreaming();

        source.call("XADD", "ev", "2-1", "f", "b");
        awaitEarlierWrites();

        assertThat(target.list("XRANGE", "ev", "-", "+"))
                .containsExactly(List.of("1-1", List.of("f", "a")), List.of("2-1", List.of("f", "b")));
    }
}
