package dev.piper.runtime.listen.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.RedisConnection;
import dev.piper.runtime.redis.connection.RedisSide;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A offset reader's connection to its master. It is opened on first use, and again once it has been closed. */
final class OffsetReaderConnection implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(3);

    private final Listen listen;
    private final Address master;
    private @Nullable RedisConnection connection;

    OffsetReaderConnection(Listen listen, Address master) {
        this.listen = listen;
        this.master = master;
    }

    boolean isOpen() {
        return connection != null;
    }

    RedisConnection connection() throws Fault {
        if (connection == null) {
            connection = listen.open(master);
            connection.patience(PATIENCE);
        }
        return connection;
    }

    /** Closes it, as replies may still be on their way. */
    Fault failed(Exception cause) {
        close();
        return RedisSide.SOURCE.unreachable(master, cause);
    }

    @Override
    public void close() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }
}
