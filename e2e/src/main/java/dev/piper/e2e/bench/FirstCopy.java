package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisServer;
import java.util.List;
import java.util.function.Consumer;

/** The time from the source's fork for a snapshot to the arrival of the first write after it. */
final class FirstCopy {
    /** Lets every process start and connect before the clock does. */
    private static final int SNAPSHOT_DELAY_SECONDS = 5;

    private FirstCopy() {}

    static List<Figure> measure(Track track, String name, Consumer<RedisServer> fill) {
        fill.accept(track.source());
        track.source().call("CONFIG", "SET", "repl-diskless-sync-delay", SNAPSHOT_DELAY_SECONDS);
        track.attach();
        track.awaitSnapshotStart();
        long start = System.nanoTime();
        track.awaitArrival();
        return List.of(new Figure(name, (System.nanoTime() - start) / 1e9, "s"));
    }
}
