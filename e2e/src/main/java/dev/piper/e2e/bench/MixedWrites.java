package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Resp;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/** The rate from the first write to the last arrival: 60% SET of 64 bytes, and 10% each INCR, HSET, RPUSH and ZADD. */
final class MixedWrites {
    private static final int PIPELINE = 1000;
    private static final int WARM_ROUNDS = 3;
    private static final int STRING_KEYS = 100_000;
    private static final int OTHER_KEYS = 1000;

    private record Pipeline(byte[] bytes, int commands) {}

    private final int writes;

    // Encoded ahead, so that making the load takes next to no CPU from those who are measured.
    private final List<Pipeline> pipelines = new ArrayList<>();

    MixedWrites(int writes) {
        this.writes = writes;
        SplittableRandom random = new SplittableRandom(1);
        for (int start = 0; start < writes; start += PIPELINE) {
            int commands = Math.min(PIPELINE, writes - start);
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            for (int i = 0; i < commands; i++) {
                bytes.writeBytes(command(random));
            }
            pipelines.add(new Pipeline(bytes.toByteArray(), commands));
        }
    }

    List<Figure> measure(Track track) {
        track.attachAndAwaitStreaming();
        double coldRate = round(track);
        Duration cpuBefore = track.piperCpuTime();
        double[] rates = new double[WARM_ROUNDS];
        Arrays.setAll(rates, round -> round(track));
        Duration cpu = track.piperCpuTime().minus(cpuBefore);
        Arrays.sort(rates);

        List<Figure> figures = new ArrayList<>();
        figures.add(new Figure("mixed writes", rates[WARM_ROUNDS / 2], "/s"));
        figures.add(new Figure("mixed writes, just after start", coldRate, "/s"));
        if (!cpu.isZero()) {
            figures.add(new Figure("Piper's CPU for a write", cpu.toNanos() / 1e3 / WARM_ROUNDS / writes, "us"));
        }
        return figures;
    }

    private double round(Track track) {
        RedisClient redis = track.source().client();
        long start = System.nanoTime();
        int unanswered = 0;
        for (Pipeline pipeline : pipelines) {
            // One pipeline is always queued behind the one being answered, so the source never waits for us.
            redis.sendRaw(pipeline.bytes());
            readReplies(redis, unanswered);
            unanswered = pipeline.commands();
        }
        readReplies(redis, unanswered);
        track.awaitArrival();
        return writes / ((System.nanoTime() - start) / 1e9);
    }

    private static void readReplies(RedisClient redis, int count) {
        for (int i = 0; i < count; i++) {
            redis.read();
        }
    }

    private static byte[] command(SplittableRandom random) {
        int key = random.nextInt(OTHER_KEYS);
        return switch (random.nextInt(10)) {
            case 0 -> Resp.encode("INCR", "counter:" + key);
            case 1 -> Resp.encode("HSET", "hash:" + key, "field:" + random.nextInt(100), DataSets.text(random, 16));
            case 2 -> Resp.encode("RPUSH", "list:" + key, DataSets.text(random, 16));
            case 3 -> Resp.encode("ZADD", "zset:" + key, random.nextInt(1_000_000), "member:" + random.nextInt(100));
            default -> Resp.encode("SET", "string:" + random.nextInt(STRING_KEYS), DataSets.text(random, 64));
        };
    }
}
