package dev.piper.runtime.feed;

import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** One listen, as its readers see it. Every call may block. */
public interface Source extends AutoCloseable {
    /** {@code position} is the reader's, if it has one. */
    Description describe(@Nullable Position position) throws IOException;

    /** A snapshot from which the log goes on, and that is at {@code minOffset} or later or else at most this old. */
    Snapshot snapshot(long minOffset, long maxAgeMillis) throws IOException;

    InputStream read(String snapshotId, long from) throws IOException;

    /** Follows the log. {@code wake} is called, on any thread, whenever polling may give more. */
    Feed follow(Position from, Runnable wake) throws IOException;

    @Override
    void close();
}
