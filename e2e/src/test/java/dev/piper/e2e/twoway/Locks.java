package dev.piper.e2e.twoway;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Wait;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** Takes 200 locks again and again, and lets them run out. */
public final class Locks implements BackgroundLoad.Step {
    private static final int COUNT = 200;
    private static final long MILLIS = 200;

    private final long[] askedAt = new long[COUNT];
    private final AtomicLong granted = new AtomicLong();
    private final AtomicLong grantedWhileHeld = new AtomicLong();

    @Override
    public void run(RedisClient redis, long number) {
        long sentAt = System.nanoTime();
        IntStream.range(0, COUNT).forEach(lock -> redis.send("SET", "app:lock:" + lock, number, "NX", "PX", MILLIS));
        redis.flush();
        for (int lock = 0; lock < COUNT; lock++) {
            if (redis.read() != null) {
                boolean held = askedAt[lock] != 0
                        && System.nanoTime() - askedAt[lock] < TimeUnit.MILLISECONDS.toNanos(MILLIS - 2);
                grantedWhileHeld.addAndGet(held ? 1 : 0);
                granted.incrementAndGet();
                askedAt[lock] = sentAt;
            }
        }
    }

    public void awaitGrants(long more) {
        long goal = granted.get() + more;
        Wait.await().until(() -> granted.get() >= goal);
    }

    public long grantedWhileHeld() {
        return grantedWhileHeld.get();
    }
}
