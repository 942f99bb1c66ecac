package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisError;
import dev.piper.fixtures.RedisServer;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * One way that writes take. Arrival is timed by a marker: an XADD at one end that wakes an XREAD at the other, which a
 * replica allows too, and which needs no polling.
 */
record Route(RedisServer from, String markers, RedisServer to, String markersThere) {
    static final String MARKERS = "bench:markers";

    Route(RedisServer from, RedisServer to) {
        this(from, MARKERS, to, MARKERS);
    }

    Object[] marker(long number) {
        return new Object[] {"XADD", markers, number + "-0", "", ""};
    }

    /** Waits for up to a second. */
    boolean arrivesSoon(long number) {
        try {
            return to.call("XREAD", "COUNT", 1, "BLOCK", 1000, "STREAMS", markersThere, (number - 1) + "-0") != null;
        } catch (RedisError e) {
            if (!String.valueOf(e.getMessage()).startsWith("LOADING")) {
                throw e;
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
            return false;
        }
    }
}
