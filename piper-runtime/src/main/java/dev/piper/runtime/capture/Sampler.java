package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.SideConnection;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Clock;

/** Asks the source how far it has written. Silence on the stream cannot tell an idle source from a dead connection. */
final class Sampler implements AutoCloseable {
    private static final long OVERDUE_MILLIS = 4000;
    /** Without samples only the master's pings are left, which come every ten seconds by default. */
    private static final long SILENT_MILLIS = 60_000;

    private final SideConnection connection;
    private final Run run;
    private final StreamReceiver stream;
    private final Bulletin bulletin;
    private final Clock clock;
    private long explainedAt;
    private boolean timeRefused;

    Sampler(SideConnection connection, Run run, StreamReceiver stream, Bulletin bulletin, Clock clock) {
        this.connection = connection;
        this.run = run;
        this.stream = stream;
        this.bulletin = bulletin;
        this.clock = clock;
    }

    /** Publishes a sample, and throws if the stream has been silent for too long with no sample to explain it. */
    void sample() throws IOException {
        long now = clock.millis();
        long patience = OVERDUE_MILLIS;
        try {
            long sourceTime = sourceTime(now);
            Info info = connection.info("replication");
            long offset = info.number("master_repl_offset");
            if (offset < 0) {
                patience = trustStream();
            } else if (info.text("master_replid").equals(run.history().currentId())
                    && !info.text("master_link_status").equals("down")) {
                bulletin.publish(new Tick(offset, now, sourceTime, null));
                explainedAt = offset <= run.end() ? now : explainedAt;
            }
        } catch (Fault fault) {
            patience = fault.reason().halts() ? trustStream() : patience;
        }
        long silence = now - Math.max(explainedAt, stream.heardAt());
        if (silence > patience) {
            throw new SocketTimeoutException("its stream has been silent for " + silence / 1000 + " s");
        }
    }

    private long sourceTime(long now) throws Fault {
        try {
            return timeRefused ? now : connection.time();
        } catch (Fault fault) {
            timeRefused = fault.reason().halts();
            if (!timeRefused) {
                throw fault;
            }
            return now;
        }
    }

    /** For a source that does not answer {@code INFO}. */
    private long trustStream() {
        long heardAt = stream.heardAt();
        bulletin.publish(new Tick(run.end(), heardAt, heardAt, null));
        return SILENT_MILLIS;
    }

    @Override
    public void close() {
        connection.close();
    }
}
