package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A gauge's connection to its master. It is opened on first use, and again once it has been closed. */
final class GaugeLine implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(3);

    private final Listen listen;
    private final Address master;
    private @Nullable RedisConnection connection;

    GaugeLine(Listen listen, Address master) {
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
        return Side.SOURCE.unreachable(master, cause);
    }

    @Override
    public void close() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }
}
