package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.TwoSites;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ExpiryIT extends FaultStory {
    private static final int SHORT_MILLIS = 1500;
    private static final int LONG_MILLIS = 600_000;

    private void awaitExpiredAtTarget(String key) {
        Wait.await().until(() -> target.number("EXISTS", key) == 0);
    }

    private void awaitMended(PiperProcess piper) {
        awaitEqual();
        piper.awaitSync(
                SYNC, state -> state.isReady() && state.number("owedKeys") == 0 && state.number("repairedKeys") > 0);
        Wait.await()
                .untilAsserted(() -> assertThat(target.list("KEYS", "__piper__*"))
                        .containsExactlyInAnyOrder(piper.config().checkpointKey(SYNC), "__piper__:claims:all"));
    }

    /** Gives the keys a short life, and stops the sync before the target hears of anything else. */
    private PiperProcess outageAfterShortDeadlinesOn(String... keys) {
        PiperProcess piper = startAndAwaitStreaming();
        for (String key : keys) {
            source.call("PEXPIRE", key, SHORT_MILLIS);
        }
        awaitEarlierWrites();
        piper.kill();
        return piper;
    }

    @Test
    void aKeyRenewedWhileItsSnapshotWaitsIsWhole() {
        sync.set("suspend", true);
        source.call("SET", "lease", "x", "PX", LONG_MILLIS);
        BackgroundLoad renewing = bed.load(
                source,
                10,
                (redis, step) -> assertThat(redis.number("PEXPIRE", "lease", SHORT_MILLIS))
                        .isOne());
        renewing.awaitSteps(1);
        PiperProcess piper = bed.piper(config);
        awaitCaptured(piper);
        renewing.awaitSteps(25);

        change(piper, "suspend", false);

        awaitAtTarget("lease", "x");
        renewing.stop();
        source.call("PEXPIRE", "lease", LONG_MILLIS);
        awaitMended(piper);
        assertThat(source.infoNumber("sync_full")).isOne();
    }

    @Test
    void keysThatTheTargetExpiredDuringAnOutageAndAllMadeFromThemAreMended() {
        for (String key : List.of("session", "persisted", "renamed", "copied")) {
            source.call("HSET", key, "old", 1);
        }
        source.call("SADD", "input", "a", "b");
        source.call("RPUSH", "queue", "a", "b");
        source.call("ZADD", "window", 5, "m");
        source.set("lock", "a");
        PiperProcess piper = outageAfterShortDeadlinesOn(
                "session", "persisted", "renamed", "copied", "input", "queue", "window", "lock");
        Stream.of(
                        "HSET session new 2",
                        "PEXPIRE session " + LONG_MILLIS,
                        "PERSIST persisted",
                        "RENAME renamed moved",
                        "PERSIST moved",
                        "COPY copied far DB 3",
                        "SELECT 3",
                        "PERSIST far",
                        "SELECT 0",
                        "SUNIONSTORE union input",
                        "SUNIONSTORE second union",
                        "LMOVE queue working LEFT RIGHT",
                        "ZINCRBY window 1 m",
                        "ZREMRANGEBYSCORE window 6 6",
                        "SET lock b XX")
                .forEach(command -> source.call((Object[]) command.split(" ")));
        awaitExpiredAtTarget("lock");

        piper.restart();

        awaitMended(piper);
        assertThat(target.list("HKEYS", "session")).containsExactlyInAnyOrder("old", "new");
        assertThat(target.number("SCARD", "second")).isEqualTo(2);
        assertThat(target.get("lock")).isEqualTo("b");
        assertThat(source.infoNumber("sync_full")).isOne();
    }

    @Test
    void aKeyTooBigForAnImageComesFromASnapshot() {
        // One field holds nearly all of it, which a sample of the fields would miss.
        source.pipeline(5000, i -> List.of("HSET", "big", i, i == 77 ? "x".repeat(12_000_000) : "x"));
        PiperProcess piper = outageAfterShortDeadlinesOn("big");
        source.call("PEXPIRE", "big", LONG_MILLIS);
        BackgroundLoad load = bed.load(source, 500, Ledger::write);
        awaitExpiredAtTarget("big");

        piper.restart();

        Wait.await().until(() -> target.number("HLEN", "big") == 5000);
        assertLedgerEndsExact(load.stop());
        awaitMended(piper);
        assertThat(source.infoNumber("sync_full")).isEqualTo(2);
    }

    @Test
    void debtsOutliveAKillAndAreMendedOverTheLinkOnceTheSourceAllowsImages() {
        source.call("HSET", "session", "old", 1);
        TwoSites sites = TwoSites.start(bed, source.address(), target.address());
        sites.awaitStreaming();
        source.call("PEXPIRE", "session", SHORT_MILLIS);
        awaitEarlierWrites();
        sites.west().kill();
        source.call("PEXPIRE", "session", LONG_MILLIS);
        source.call("ACL", "SETUSER", "default", "-dump");
        awaitExpiredAtTarget("session");
        sites.west().restart();
        sites.west().awaitSync(SYNC, warnsOf("NOPERM").and(state -> state.number("owedKeys") == 1));

        sites.west().restart();
        source.call("ACL", "SETUSER", "default", "+dump");

        awaitMended(sites.west());
    }

    @Test
    void renewalsThatArriveInTimeNeedNoImage() {
        PiperProcess piper = startAndAwaitStreaming();

        for (int round = 0; round < 3; round++) {
            source.pipeline(
                    600, i -> i % 2 == 0 ? List.of("INCR", "rate:" + i / 2) : List.of("EXPIRE", "rate:" + i / 2, 600));
            source.call("DEL", "rate:1");
        }

        awaitEqual();
        assertThat(piper.sync(SYNC).number("repairedKeys") + piper.sync(SYNC).number("owedKeys"))
                .isZero();
    }

    @Test
    void aTimeToLiveFromRedisSixCountsFromItsCapture() {
        RedisServer six = bed.redis(RedisVersion.REDIS_6_2);
        listen.set("redis.addresses", List.of(six.address()));
        PiperProcess piper = startAndAwaitStreaming();
        suspend(piper);
        six.set("otp", 1);
        six.call("EXPIRE", "otp", 60);
        six.call("SETEX", "setex", 60, 1);
        six.call("SET", "set", 1, "EX", 60);
        Wait.await().until(() -> six.number("PTTL", "set") < 57_000);

        change(piper, "suspend", false);

        awaitAtTarget("set", "1");
        for (String key : List.of("otp", "setex", "set")) {
            assertThat(target.number("PTTL", key) - six.number("PTTL", key))
                    .as(key)
                    .isBetween(-1000L, 1000L);
        }
    }

    @Test
    void aWriteThatFailsOnTheTargetGetsItsKeyCopied() {
        source.call("RPUSH", "jobs", "a");
        PiperProcess piper = startAndAwaitStreaming();
        target.set("jobs", "overwritten by hand");

        source.call("RPUSH", "jobs", "b");

        awaitMended(piper);
    }

    @Test
    void aFailureWhoseReplyNobodySawIsFoundAfterARestart() {
        TcpProxy toTarget = bed.proxy(target.port());
        sync.set("target.addresses", List.of(toTarget.address()));
        source.call("RPUSH", "jobs", "a");
        PiperProcess piper = startAndAwaitStreaming();
        target.set("jobs", "overwritten by hand");

        toTarget.stallRepliesAfterSending("jobs");
        source.call("RPUSH", "jobs", "b");
        Wait.await().until(() -> target.client().info("errorstats").containsKey("errorstat_WRONGTYPE"));
        piper.kill();
        toTarget.dropConnections();
        toTarget.heal();
        piper.restart();

        awaitMended(piper);
    }
}
