package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Wait;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Applications of every kind, which take any error for a failure and know what they have written. */
public final class GatewayWorkload implements Fixture {
    private static final String SCRIPT = "redis.pcall('INCR',KEYS[1]) return redis.call('GET',KEYS[1])";

    private final List<CompletableFuture<?>> running = new ArrayList<>();
    private final List<RedisClient> clients = new ArrayList<>();
    private final List<AtomicLong> steps = new ArrayList<>();
    private final AtomicLong longestPause = new AtomicLong();
    private volatile boolean stopping;

    /** Each of {@code connections} gives a client that has logged in. Writers use the first, and their readers the last. */
    public GatewayWorkload(List<Supplier<RedisClient>> connections) {
        for (int i = 0; i < connections.size(); i++) {
            String own = "app:" + i;
            Supplier<RedisClient> connect = connections.get(i);
            repeat(connect, (redis, step) -> pipeline(redis, own, step));
            repeat(connect, (redis, step) -> transaction(redis, "app:{t" + own + "}", step));
            repeat(connect, (redis, step) -> watched(redis, own + ":watched", step));
            String digest = connect(connect).text("SCRIPT", "LOAD", SCRIPT);
            repeat(
                    connect,
                    (redis, step) -> assertThat(redis.call("EVALSHA", digest, 1, own + ":script"))
                            .isEqualTo(Long.toString(step)));
        }
        RedisClient worker = connect(connections.get(connections.size() - 1));
        repeat(connections.get(0), (redis, step) -> {
            worker.send("BLPOP", "app:jobs", 0);
            worker.flush();
            LockSupport.parkNanos(5_000_000);
            redis.call("RPUSH", "app:jobs", step);
            assertThat(worker.read()).isEqualTo(List.of("app:jobs", Long.toString(step)));
        });
        RedisClient subscriber = connect(connections.get(connections.size() - 1));
        subscriber.call("SUBSCRIBE", "news");
        repeat(connections.get(0), (redis, step) -> {
            redis.call("PUBLISH", "news", step);
            assertThat(subscriber.read()).isEqualTo(List.of("message", "news", Long.toString(step)));
        });
    }

    private static void pipeline(RedisClient redis, String own, long step) {
        for (int key = 0; key < 10; key++) {
            String name = key < 3 ? "app:{t" + own + "}:" + key : own + ":" + key;
            redis.send("INCR", name);
            redis.send("GET", name);
        }
        redis.send("MGET", own + ":8", own + ":9");
        for (int key = 0; key < 10; key++) {
            assertThat(List.of(redis.read(), redis.read())).containsExactly(step, Long.toString(step));
        }
        assertThat(redis.read()).isEqualTo(List.of(Long.toString(step), Long.toString(step)));
    }

    private static void transaction(RedisClient redis, String own, long step) {
        redis.call("MULTI");
        redis.call("INCR", own + ":count");
        redis.call("RPUSH", own + ":log", step);
        assertThat(redis.list("EXEC")).containsExactly(step, step);
    }

    private static void watched(RedisClient redis, String key, long step) {
        do {
            redis.call("WATCH", key);
            assertThat(redis.call("GET", key)).isEqualTo(step == 1 ? null : Long.toString(step - 1));
            redis.call("MULTI");
            redis.call("SET", key, step);
        } while (redis.call("EXEC") == null);
    }

    private RedisClient connect(Supplier<RedisClient> connect) {
        clients.add(connect.get());
        return clients.get(clients.size() - 1);
    }

    private void repeat(Supplier<RedisClient> connect, BackgroundLoad.Step step) {
        RedisClient redis = connect(connect);
        AtomicLong done = new AtomicLong();
        steps.add(done);
        running.add(CompletableFuture.runAsync(
                () -> {
                    while (!stopping) {
                        long start = System.nanoTime();
                        step.run(redis, done.get() + 1);
                        longestPause.accumulateAndGet(System.nanoTime() - start, Math::max);
                        done.incrementAndGet();
                        LockSupport.parkNanos(3_000_000);
                    }
                },
                work -> new Thread(work).start()));
    }

    /** Until each application has taken some more steps. Throws what any has failed with. */
    public void awaitProgress() {
        List<Long> before = steps.stream().map(AtomicLong::get).toList();
        Wait.await("the applications")
                .until(() -> running.stream().anyMatch(CompletableFuture::isDone)
                        || IntStream.range(0, steps.size())
                                .allMatch(i -> steps.get(i).get() > before.get(i) + 10));
        running.stream().filter(CompletableFuture::isDone).forEach(CompletableFuture::join);
    }

    public void stop() {
        awaitProgress();
        stopping = true;
        running.forEach(CompletableFuture::join);
        System.out.println("The longest pause was " + longestPause.get() / 1_000_000 + " ms.");
    }

    @Override
    public void close() {
        stopping = true;
        clients.forEach(RedisClient::close);
    }
}
