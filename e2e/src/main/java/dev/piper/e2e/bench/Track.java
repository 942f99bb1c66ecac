package dev.piper.e2e.bench;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Testbed;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** The servers and processes of one contender. */
abstract class Track implements Fixture {
    static final Duration PATIENCE = Duration.ofMinutes(20);
    static final String[] SETTINGS = {"repl-diskless-sync yes", "client-output-buffer-limit replica 0 0 0"};

    final Testbed bed;
    final List<Route> routes = new ArrayList<>();
    /** Pipers or a peer. A native replica has none. */
    final List<ChildProcess> processes = new ArrayList<>();

    private long markers;

    Track(Testbed owner) {
        bed = owner.own(new Testbed());
    }

    /** Ends the contender. A figure counts only if the target then holds exactly what the source does. */
    final void requireEqual() {
        for (ChildProcess process : processes) {
            process.requireAlive();
            process.kill();
        }
        if (!endsEqual()) {
            throw new IllegalStateException("A target differs from its source.\n" + bed.piperLogs());
        }
    }

    abstract boolean endsEqual();

    final long nextMarker() {
        return ++markers;
    }

    /** Returns once all that has been written so far has arrived. */
    void awaitArrival() {
        awaitMarker(mark());
    }

    final long mark() {
        long marker = nextMarker();
        routes.stream()
                .collect(Collectors.toMap(Route::markers, route -> route, (one, same) -> one))
                .values()
                .forEach(route -> route.from().call(route.marker(marker)));
        return marker;
    }

    final void awaitMarker(long marker) {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        for (Route route : routes) {
            while (!route.arrivesSoon(marker)) {
                processes.forEach(ChildProcess::requireAlive);
                if (System.nanoTime() - deadline > 0) {
                    throw new IllegalStateException("A write did not arrive.\n" + bed.piperLogs());
                }
            }
        }
    }

    /** Seconds from the first write to the last arrival. */
    final double time(Load load) {
        long start = System.nanoTime();
        load.send(routes.stream().map(Route::from).distinct().toList());
        awaitArrival();
        return secondsSince(start);
    }

    /** User and system time of the processes together, compiler and garbage collector included. */
    final double cpuSeconds() {
        return processes.stream()
                .mapToDouble(process -> process.cpuTime().toNanos() / 1e9)
                .sum();
    }

    static double secondsSince(long nanos) {
        return (System.nanoTime() - nanos) / 1e9;
    }

    /** Compares two servers but for markers and for Piper's own keys. */
    final boolean holdTheSame(RedisServer source, RedisServer target) {
        target.call("REPLICAOF", "NO", "ONE");
        CompletableFuture<String> expected = CompletableFuture.supplyAsync(() -> digest(source));
        return digest(target).equals(expected.join());
    }

    private static String digest(RedisServer redis) {
        for (String pattern : List.of("__piper__*", Route.MARKERS + "*")) {
            redis.list("KEYS", pattern).forEach(key -> redis.call("DEL", key));
        }
        return redis.client().text("DEBUG", "DIGEST");
    }

    /** The fixtures make BlockFiles small, and users get the default. */
    static void useDefaultLog(PiperConfig config) {
        config.replica().unset("log");
    }

    @Override
    public final void close() {
        bed.close();
    }
}
