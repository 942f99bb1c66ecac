package dev.piper.e2e.bench;

import java.util.Arrays;
import java.util.List;

/** The time of one write on an idle path, from the client that sends it to a client that waits at the target. */
final class SingleWrites {
    private SingleWrites() {}

    static List<Figure> measure(Track track, int samples) {
        track.attachAndAwaitStreaming();
        for (int warmUp = 0; warmUp < samples; warmUp++) {
            track.timeOneWrite();
        }
        long[] nanos = new long[samples];
        Arrays.setAll(nanos, sample -> track.timeOneWrite());
        Arrays.sort(nanos);
        return List.of(
                new Figure("one write, median", nanos[samples / 2] / 1e6, "ms"),
                new Figure("one write, 99th percentile", nanos[(int) (samples * 0.99)] / 1e6, "ms"));
    }
}
