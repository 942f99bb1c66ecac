package dev.piper.runtime.capture;

import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import java.io.IOException;
import java.io.OutputStream;

/** Takes a snapshot of a server that no listen captures. */
public final class Download {
    private Download() {}

    /** The connection is of no use afterwards. */
    public static void snapshot(RedisConnection connection, RedisAccess access, OutputStream out) throws IOException {
        Psync psync = Psync.forSnapshotOnly(connection, access);
        psync.request(null);
        psync.download(out::write);
    }
}
