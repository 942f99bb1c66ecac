package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.LinkCredentials;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** A native library that cannot be unpacked gives an {@link Error} in whichever thread first needs it. */
class CrashIT extends Story {
    @Test
    void anErrorAtEitherEndOfTheLinkEndsThatPiperAndIsNamed() {
        source.set("packed", "x".repeat(100_000));
        source.pipeline(100, i -> List.of("SET", "key:" + i, "value"));
        LinkCredentials credentials = LinkCredentials.generate();
        PiperConfig east = new PiperConfig("east");
        east.openLink(credentials);
        east.addListen(LISTEN, source.address());
        PiperProcess sender = brokenAtFirst(east);
        PiperConfig west = new PiperConfig("west");
        west.putSecret("peer", credentials.clientSecret());
        west.addRemoteSync(SYNC, LISTEN, target.address(), sender.linkAddress(), "peer");
        PiperProcess reader = brokenAtFirst(west);

        for (PiperProcess piper : List.of(sender, reader)) {
            assertThat(piper.process().awaitExit(Wait.PATIENCE)).isEqualTo(3);
            assertThat(piper.process().log()).contains("Exiting, because thread", "zstd");
            piper.restart();
        }

        RedisComparison.awaitEqual(source, target);
    }

    private PiperProcess brokenAtFirst(PiperConfig config) {
        AtomicBoolean first = new AtomicBoolean(true);
        return bed.own(new PiperProcess(
                config,
                data -> first.getAndSet(false)
                        ? List.of("env", "JAVA_TOOL_OPTIONS=-DZstdTempFolder=" + data.resolve("absent"))
                        : List.of()));
    }
}
