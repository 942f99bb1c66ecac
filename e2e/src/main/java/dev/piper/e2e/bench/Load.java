package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;

/** Writes in pipelines, encoded ahead so that sending them takes next to no CPU from those who are measured. */
final class Load {
    private static final int PIPELINE = 1000;
    private static final int STRING_KEYS = 100_000;
    private static final int OTHER_KEYS = 1000;

    private record Pipeline(int site, byte[] bytes, int commands) {}

    private final int writes;
    private final List<Pipeline> pipelines = new ArrayList<>();

    /** {@code siteOf} says which site takes a key's writes. */
    private Load(
            int writes, int perPipeline, Function<SplittableRandom, Object[]> command, ToIntFunction<String> siteOf) {
        this.writes = writes;
        SplittableRandom random = new SplittableRandom(1);
        Map<Integer, List<byte[]>> open = new TreeMap<>();
        for (int i = 0; i < writes; i++) {
            Object[] next = command.apply(random);
            int site = siteOf.applyAsInt(next[1].toString());
            List<byte[]> commands = open.computeIfAbsent(site, first -> new ArrayList<>());
            commands.add(Resp.encode(next));
            if (commands.size() == perPipeline) {
                seal(site, commands);
            }
        }
        open.forEach(this::seal);
    }

    /** 60% SET of 64 bytes, and 10% each INCR, HSET, RPUSH and ZADD. */
    static Load mixed(int writes) {
        return mixed(writes, key -> 0);
    }

    static Load mixed(int writes, ToIntFunction<String> siteOf) {
        return new Load(writes, PIPELINE, Load::mixedCommand, siteOf);
    }

    static Load documents(int writes, int perPipeline) {
        return new Load(
                writes,
                perPipeline,
                random -> new Object[] {"SET", "order:" + random.nextInt(STRING_KEYS), DataSets.document(random)},
                key -> 0);
    }

    private void seal(int site, List<byte[]> commands) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        commands.forEach(bytes::writeBytes);
        pipelines.add(new Pipeline(site, bytes.toByteArray(), commands.size()));
        commands.clear();
    }

    int writes() {
        return writes;
    }

    /** Each site has a client of its own. One for all would leave a site without work while it waits for another. */
    void send(List<RedisServer> sites) {
        List<CompletableFuture<Void>> clients = new ArrayList<>();
        pipelines.stream().collect(Collectors.groupingBy(Pipeline::site)).forEach((site, own) -> {
            RedisClient client = sites.get(site).client();
            clients.add(CompletableFuture.runAsync(() -> send(own, client), task -> new Thread(task).start()));
        });
        clients.forEach(CompletableFuture::join);
    }

    private static void send(List<Pipeline> own, RedisClient client) {
        int unanswered = 0;
        for (Pipeline pipeline : own) {
            // One pipeline is always queued behind that being answered, so a source never waits for us.
            client.sendRaw(pipeline.bytes());
            client.flush();
            readReplies(client, unanswered);
            unanswered = pipeline.commands();
        }
        readReplies(client, unanswered);
    }

    /** One pipeline at a time, each when its turn has come. */
    void sendPaced(RedisServer site, int writesPerSecond) {
        long dueAt = System.nanoTime();
        for (Pipeline pipeline : pipelines) {
            LockSupport.parkNanos(dueAt - System.nanoTime());
            site.client().sendRaw(pipeline.bytes());
            readReplies(site.client(), pipeline.commands());
            dueAt += TimeUnit.SECONDS.toNanos(pipeline.commands()) / writesPerSecond;
        }
    }

    void writeTo(OutputStream out) throws IOException {
        for (Pipeline pipeline : pipelines) {
            out.write(pipeline.bytes());
        }
    }

    private static void readReplies(RedisClient client, int count) {
        for (int i = 0; i < count; i++) {
            client.read();
        }
    }

    private static Object[] mixedCommand(SplittableRandom random) {
        int key = random.nextInt(OTHER_KEYS);
        return switch (random.nextInt(10)) {
            case 0 -> new Object[] {"INCR", "counter:" + key};
            case 1 -> new Object[] {"HSET", "hash:" + key, "field:" + random.nextInt(100), DataSets.text(random, 16)};
            case 2 -> new Object[] {"RPUSH", "list:" + key, DataSets.text(random, 16)};
            case 3 -> new Object[] {"ZADD", "zset:" + key, random.nextInt(1_000_000), "member:" + random.nextInt(100)};
            default -> new Object[] {"SET", "string:" + random.nextInt(STRING_KEYS), DataSets.text(random, 64)};
        };
    }
}
