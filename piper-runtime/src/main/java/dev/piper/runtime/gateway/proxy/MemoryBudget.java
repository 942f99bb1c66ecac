package dev.piper.runtime.gateway.proxy;

import java.util.concurrent.atomic.AtomicLong;

/** What all clients together may hold in commands and unread replies. Any thread may call it. */
final class MemoryBudget {
    private static final long MOST_BYTES = 160L * 1024 * 1024;

    private final AtomicLong total = new AtomicLong();
    private final int loops;

    MemoryBudget(int loops) {
        this.loops = loops;
    }

    /** Takes what one event loop holds, and how much that has changed. Returns whether that loop has to close a client. */
    boolean isExceededBy(long bytes, long change) {
        return (change == 0 ? total.get() : total.addAndGet(change)) > MOST_BYTES && bytes > MOST_BYTES / loops;
    }
}
