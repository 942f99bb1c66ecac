package dev.piper.runtime.batch;

import java.util.concurrent.TimeUnit;

/** Holds a sync to a number of commands a second. It may go into debt, since a transaction is never split. */
public final class Pace {
    /** Idle time earns this much of a burst. */
    private static final long BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

    private final double nanosEach;
    private long freeAt = System.nanoTime();
    private double owedNanos;
    private double allowedNanos;

    /** Zero means no limit. */
    public Pace(int commandsPerSecond) {
        nanosEach = commandsPerSecond == 0 ? 0 : 1e9 / commandsPerSecond;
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
        freeAt = Math.max(freeAt, now - BURST_NANOS) + (long) owedNanos;
        owedNanos = 0;
        allowedNanos = now - freeAt;
        return Math.max(0, freeAt - now);
    }
}
