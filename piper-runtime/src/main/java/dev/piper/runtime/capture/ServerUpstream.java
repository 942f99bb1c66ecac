package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Locator;
import java.io.IOException;

/** The server that a spec names, by its address or through Sentinels. */
record ServerUpstream(Locator locator, Listen listen) implements Upstream {
    static final long SAMPLE_MILLIS = 500;

    @Override
    public Locator.Found connect() throws IOException {
        return locator.connect();
    }

    @Override
    public void requireUnmoved(Address master) throws Fault {
        locator.requireUnmoved(master);
    }

    @Override
    public void requireMember(Address server) {
        // Whatever it holds is the source.
    }

    @Override
    public Gauge gauge(Address master) {
        return new ServerGauge(listen, master);
    }

    @Override
    public long sampleMillis() {
        return SAMPLE_MILLIS;
    }

    @Override
    public void close() {
        locator.close();
    }
}
