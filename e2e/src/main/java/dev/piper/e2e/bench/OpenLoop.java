package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Resp;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Sends 20,000 writes a second by the clock, whatever has been answered. One in ten is a marker, timed from when it was
 * due, so a pause counts for every write that it holds up.
 */
final class OpenLoop {
    private static final int STEPS_PER_SECOND = 2000;
    private static final int WRITES_IN_A_STEP = 10;
    private static final long STEP_NANOS = TimeUnit.SECONDS.toNanos(1) / STEPS_PER_SECOND;
    /** Large enough to fill a BlockFile of the default size in about ten seconds. */
    private static final int VALUE_BYTES = 1024;

    private static final int KEYS = 9000;

    private final ServerTrack track;
    private final long[] markers;
    private final List<byte[]> fillers;

    OpenLoop(ServerTrack track, int seconds) {
        this.track = track;
        markers = LongStream.generate(track::nextMarker)
                .limit((long) seconds * STEPS_PER_SECOND)
                .toArray();
        SplittableRandom random = new SplittableRandom(1);
        fillers = IntStream.range(0, KEYS)
                .mapToObj(key -> Resp.encode("SET", "string:" + key, DataSets.text(random, VALUE_BYTES)))
                .toList();
    }

    /** Returns each marker's nanoseconds. */
    long[] run() {
        try (RedisClient writer = track.source.connect()) {
            // Replies would have to be read, by one more thread.
            writer.send("CLIENT", "REPLY", "OFF");
            long start = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(100);
            CompletableFuture<long[]> arrivals = CompletableFuture.supplyAsync(() -> receive(start));
            for (int step = 0; step < markers.length; step++) {
                for (int i = 1; i < WRITES_IN_A_STEP; i++) {
                    writer.sendRaw(fillers.get((step * WRITES_IN_A_STEP + i) % KEYS));
                }
                writer.send(track.routes.get(0).marker(markers[step]));
                for (long dueAt = start + step * STEP_NANOS; System.nanoTime() - dueAt < 0; ) {
                    LockSupport.parkNanos(dueAt - System.nanoTime());
                }
                writer.flush();
            }
            return arrivals.join();
        }
    }

    private long[] receive(long start) {
        long[] nanos = new long[markers.length];
        for (int step = 0; step < nanos.length; ) {
            List<Object> streams =
                    track.target.list("XREAD", "BLOCK", 0, "STREAMS", Route.MARKERS, (markers[step] - 1) + "-0");
            long now = System.nanoTime();
            for (int entries = RedisClient.asList(
                                    RedisClient.asList(streams.get(0)).get(1))
                            .size();
                    entries > 0;
                    entries--, step++) {
                nanos[step] = now - (start + step * STEP_NANOS);
            }
        }
        return nanos;
    }
}
