package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Ready and the lag say no more than is known. */
class TrueStatusIT extends FaultStory {
    private static final int SESSIONS = Integer.getInteger("piper.sessions", 20_000);

    @Test
    void lagCountsKeysThatExpiredDuringAnOutageUntilTheyAreBack() {
        source.call("DEBUG", "SET-ACTIVE-EXPIRE", 0);
        PiperProcess piper = startAndAwaitStreaming();
        source.pipeline(SESSIONS, i -> List.of("SET", "session:" + i, "v", "EX", 3600));
        awaitEarlierWrites();
        suspend(piper);
        long deadline = System.currentTimeMillis() + 1000 + SESSIONS / 20;
        source.pipeline(SESSIONS, i -> List.of("PEXPIREAT", "session:" + i, deadline));
        source.pipeline(SESSIONS, i -> List.of("EXPIRE", "session:" + i, 3600));
        Wait.await().until(() -> System.currentTimeMillis() > deadline + 3000);
        source.call("ACL", "SETUSER", "default", "-dump");

        change(piper, "suspend", false);
        ResourceState mending =
                piper.awaitSync(SYNC, notReadyBecause("Mending").and(state -> state.number("owedKeys") == SESSIONS));
        assertThat(mending.lagSeconds()).isGreaterThan(4);
        source.call("ACL", "SETUSER", "default", "+dump");

        piper.awaitSync(SYNC, state -> state.isReady() && state.lagSeconds() < 3);
        assertThat(RedisComparison.differences(source, target)).isEmpty();
    }

    @Test
    void aSuspendedSyncGivesNoFigureInBytes() {
        PiperProcess piper = startAndAwaitStreaming();
        suspend(piper);

        source.pipeline(1000, i -> List.of("SET", "key:" + i, i));
        awaitCaptured(piper);

        assertThat(piper.sync(SYNC).status().has("lagBytes")).isFalse();
        assertThat(piper.metric("piper_sync_lag_bytes", SYNC)).isNaN();
    }

    @Test
    @Lengthy
    void aRestartDoesNotClearTheLag() {
        PiperProcess piper = startAndAwaitStreaming();
        awaitEarlierWrites();
        target.kill();
        double lag = piper.awaitSync(SYNC, state -> state.lagSeconds() > 6).lagSeconds();

        piper.kill();
        piper.restart();

        assertThat(piper.awaitSync(SYNC, notReadyBecause("TargetUnreachable")).lagSeconds())
                .isGreaterThan(lag);
    }

    @Test
    void aTargetWhoseClockIsAheadGetsNoWrongValueAndAWarning() {
        RedisServer ahead = bed.own(RedisServer.startWithClockAhead(120));
        sync.set("target.addresses", List.of(ahead.address()));
        PiperProcess piper = startAndAwaitStreaming();

        source.call("SET", "hits", 100, "EX", 60);
        source.call("INCR", "hits");
        source.set("mark", "last");

        piper.awaitSync(SYNC, warnsOf("clock"));
        Wait.await().until(() -> "last".equals(ahead.get("mark")));
        Wait.await().untilAsserted(() -> assertThat(ahead.get("hits")).isIn(null, "101"));
    }
}
