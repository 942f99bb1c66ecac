package dev.piper.e2e.demo;

import dev.piper.fixtures.FencedSites;
import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Testbed;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** The demo's part in which an application counts on through a switchover. */
final class SwitchoverScene {
    private static final int COUNTS_PER_SECOND = 500;

    private SwitchoverScene() {}

    /** Returns whether each count was made once. An error that the application gets is thrown. */
    static boolean play(Testbed bed, Consumer<String> say) {
        say.accept(
                "\nTwo more sites start, a primary and a standby, with a gateway in front. An application counts through it.");
        FencedSites sites = new FencedSites(bed);
        GatewayProcess gateway = bed.gateway(sites.asSites()).awaitReady();
        sites.mesh.awaitSettled();
        RedisClient application = bed.own(FencedSites.logIn(gateway));
        CompletableFuture<String> switchover = new CompletableFuture<>();
        long longestWait = 0;
        long count = 0;
        for (long left = COUNTS_PER_SECOND; left > 0; left -= switchover.isDone() ? 1 : 0) {
            long start = System.nanoTime();
            if (application.number("INCR", "count") != ++count) {
                say.accept("The count is WRONG at " + count + ".");
                return false;
            }
            longestWait = Math.max(longestWait, System.nanoTime() - start);
            if (count % (COUNTS_PER_SECOND / 2) == 0) {
                say.accept("  count " + count + ", at "
                        + gateway.state().status().path("primary").asText("no site"));
            }
            if (count == COUNTS_PER_SECOND) {
                say.accept("A switchover makes west the primary.");
                switchover.completeAsync(() -> sites.switchTo("west", "Planned"));
            }
            LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1) / COUNTS_PER_SECOND);
        }
        say.accept("The switchover ended as " + switchover.join() + ". The application counted to " + count
                + " on one connection, with no error. Its longest wait was "
                + TimeUnit.NANOSECONDS.toMillis(longestWait) + " ms.");
        return switchover.join().equals("Succeeded");
    }
}
