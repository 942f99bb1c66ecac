package dev.piper.runtime.sync.batch;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Holds a sync to a number of commands a second. It may go into debt, since a transaction is never split. */
public final class RateLimit {
    /** Idle time earns this much of a burst. */
    private static final long BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

    private final double nanosEach;
    /** Shared by the shards of one sync. */
    private final AtomicLong freeAt;

    private double owedNanos;
    private double allowedNanos;

    /** Zero means no limit. */
    public RateLimit(int commandsPerSecond) {
        this(commandsPerSecond == 0 ? 0 : 1e9 / commandsPerSecond, new AtomicLong(System.nanoTime()));
    }

    private RateLimit(double nanosEach, AtomicLong freeAt) {
        this.nanosEach = nanosEach;
        this.freeAt = freeAt;
    }

    /** For one thread, which draws on the same allowance as the others. */
    public RateLimit share() {
        return new RateLimit(nanosEach, freeAt);
    }

    public void spend(long commands) {
        owedNanos += commands * nanosEach;
    }

    /** How long to wait before the next command. It reads the clock only when the last allowance is used up. */
    public long waitNanos() {
        if (owedNanos <= allowedNanos) {
            return 0;
        }
        long now = System.nanoTime();
        long free = freeAt.updateAndGet(before -> Math.max(before, now - BURST_NANOS) + (long) owedNanos);
        owedNanos = 0;
        allowedNanos = now - free;
        return Math.max(0, free - now);
    }
}
