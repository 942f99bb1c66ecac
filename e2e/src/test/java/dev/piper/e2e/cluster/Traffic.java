package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;

/** Counts up in a counter and in a list, at a steady pace, so that any loss, repeat or reordering shows. */
final class Traffic implements AutoCloseable {
    private static final int ROUND = 200;
    /** It leaves a small machine some time for the pipers. */
    private static final Duration PACE = Duration.ofMillis(20);

    private final Instant start = Instant.now();
    private final String counter;
    private final String list;
    private final Process cli;
    private final CompletableFuture<Void> writing;
    private volatile boolean stopping;
    private volatile long acknowledged;

    Traffic(Redis source, String name) throws IOException {
        counter = name + ":count";
        list = name + ":list";
        cli = source.openCli();
        writing = CompletableFuture.runAsync(this::write, task -> new Thread(task, "traffic").start());
    }

    String counter() {
        return counter;
    }

    long writesPerSecond() {
        return 2 * acknowledged * 1000 / Duration.between(start, Instant.now()).toMillis();
    }

    /** Returns once the target has a write that the source had not had when this was called. */
    void awaitFlowingInto(Redis target) {
        long before = acknowledged + ROUND;
        await().untilAsserted(() ->
                assertThat(Long.parseLong(target.call("LLEN", list))).isGreaterThan(before));
    }

    void stopAndAssertExactIn(Redis target) throws Exception {
        stopping = true;
        writing.get(1, TimeUnit.MINUTES);
        target.awaitValue(counter, Long.toString(acknowledged));
        List<Long> arrived = target.call("LRANGE", list, "0", "-1")
                .lines()
                .map(Long::valueOf)
                .toList();
        assertThat(arrived)
                .isEqualTo(LongStream.rangeClosed(1, acknowledged).boxed().toList());
    }

    private void write() {
        try (Writer commands = cli.outputWriter();
                BufferedReader replies = cli.inputReader()) {
            while (!stopping) {
                long last = acknowledged + ROUND;
                for (long number = acknowledged + 1; number <= last; number++) {
                    commands.write("RPUSH " + list + " " + number + "\nINCR " + counter + "\n");
                }
                commands.flush();
                for (long number = acknowledged + 1; number <= last; number++) {
                    assertThat(replies.readLine()).isEqualTo(Long.toString(number));
                    assertThat(replies.readLine()).isEqualTo(Long.toString(number));
                }
                acknowledged = last;
                LockSupport.parkNanos(PACE.toNanos());
            }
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
