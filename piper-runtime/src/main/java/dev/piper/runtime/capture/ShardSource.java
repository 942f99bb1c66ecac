package dev.piper.runtime.capture;

import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Shard;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.store.Keyspace;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A shard by its name. It is looked up at the first call that finds it, since its listen may not know it yet. */
final class ShardSource implements Source {
    interface Lookup {
        Source find() throws IOException;
    }

    private final Lookup lookup;
    private volatile @Nullable Source found;
    private volatile boolean closed;

    ShardSource(Lookup lookup) {
        this.lookup = lookup;
    }

    private synchronized Source source() throws IOException {
        Source source = found == null ? lookup.find() : found;
        found = source;
        if (closed) {
            source.close();
        }
        return source;
    }

    @Override
    public Description describe(@Nullable Position position) throws IOException {
        return source().describe(position);
    }

    @Override
    public Snapshot snapshot(long minOffset, long maxAgeMillis) throws IOException {
        return source().snapshot(minOffset, maxAgeMillis);
    }

    @Override
    public InputStream read(String snapshotId, long from) throws IOException {
        return source().read(snapshotId, from);
    }

    @Override
    public Optional<Position> startAfter(@Nullable Position gap) throws IOException {
        return source().startAfter(gap);
    }

    @Override
    public Feed follow(Position from, Runnable wake) throws IOException {
        return source().follow(from, wake);
    }

    @Override
    public Keyspace keyspace() throws IOException {
        return source().keyspace();
    }

    @Override
    public String negotiate(String message) throws IOException {
        return source().negotiate(message);
    }

    @Override
    public List<Shard> roster() {
        return List.of();
    }

    @Override
    public Source shard(String name) {
        return new ShardSource(() -> source().shard(name));
    }

    @Override
    public void close() {
        closed = true;
        Source source = found;
        if (source != null) {
            source.close();
        }
    }
}
