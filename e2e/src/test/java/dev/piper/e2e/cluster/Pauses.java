package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Samples a counter in a Redis, and finds the longest time that it stood still, by that Redis's clock. */
final class Pauses implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofMillis(15);

    private final Process cli;
    private final CompletableFuture<Duration> longest;
    private volatile boolean stopping;
    private final AtomicLong changes = new AtomicLong();

    /** Returns once it has seen the counter move. */
    Pauses(Redis redis, String counter) throws IOException {
        cli = redis.openCli();
        longest = CompletableFuture.supplyAsync(() -> sample(counter), task -> new Thread(task, "pauses").start());
        awaitMovement();
    }

    Duration stop() throws Exception {
        awaitMovement();
        stopping = true;
        return longest.get(1, TimeUnit.MINUTES);
    }

    private void awaitMovement() {
        long before = changes.get();
        await().failFast(() -> assertThat(longest).isNotDone()).until(() -> changes.get() > before + 1);
    }

    private Duration sample(String counter) {
        try (Writer commands = cli.outputWriter();
                BufferedReader replies = cli.inputReader()) {
            Duration found = Duration.ZERO;
            Duration changedAt = null;
            String value = null;
            while (!stopping) {
                commands.write("GET " + counter + "\nTIME\n");
                commands.flush();
                String next = replies.readLine();
                Duration now = Duration.ofSeconds(
                        Long.parseLong(replies.readLine()), Long.parseLong(replies.readLine()) * 1000);
                if (!next.equals(value)) {
                    if (changedAt != null && now.minus(changedAt).compareTo(found) > 0) {
                        found = now.minus(changedAt);
                    }
                    value = next;
                    changedAt = now;
                    changes.incrementAndGet();
                }
                LockSupport.parkNanos(INTERVAL.toNanos());
            }
            return found;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        stopping = true;
        cli.destroy();
    }
}
