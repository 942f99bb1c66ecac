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
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A listen for one reader, from wherever in the group its position is held. That is this piper's log if it can be,
 * else a peer's. Snapshots, and the word that there is a gap, come from the master.
 */
final class GroupSource implements Source {
    interface ShardOpener {
        Source open(String shard) throws IOException;
    }

    private final Source local;
    private final ShardOpener shards;
    private final Supplier<List<Source>> peers;
    private final Source master;
    private final List<Source> opened = new ArrayList<>();
    private Source holder;

    /** On the master, {@code master} is {@code local}. */
    GroupSource(Source local, Source master, Supplier<List<Source>> peers, ShardOpener shards) {
        this.shards = shards;
        this.local = local;
        this.master = master;
        this.peers = peers;
        holder = master;
    }

    @Override
    public Description describe(@Nullable Position position) throws IOException {
        holder = master;
        if (position == null) {
            return master.describe(null);
        }
        Description found = holds(local, position);
        if (found != null) {
            return found;
        }
        Description masters = master.describe(position);
        if (masters.continues()) {
            return masters;
        }
        for (Source peer : openPeers()) {
            found = holds(peer, position);
            // A peer that has not heard of a new history yet would lead nowhere.
            if (found != null
                    && found.history().currentId().equals(masters.history().currentId())
                    && found.latest().offset() >= masters.earliest().offset()) {
                return found;
            }
        }
        holder = master;
        return masters;
    }

    private @Nullable Description holds(Source source, Position position) throws InterruptedIOException {
        try {
            Description described = source.describe(position);
            holder = described.continues() ? source : holder;
            return described.continues() ? described : null;
        } catch (InterruptedIOException e) {
            throw e;
        } catch (IOException e) {
            return null;
        }
    }

    private List<Source> openPeers() {
        List<Source> found = peers.get();
        synchronized (opened) {
            opened.addAll(found);
        }
        return found;
    }

    @Override
    public Snapshot snapshot(long minOffset, long maxAgeMillis) throws IOException {
        return master.snapshot(minOffset, maxAgeMillis);
    }

    @Override
    public InputStream read(String snapshotId, long from) throws IOException {
        return master.read(snapshotId, from);
    }

    @Override
    public Optional<Position> startAfter(@Nullable Position gap) throws IOException {
        return master.startAfter(gap);
    }

    @Override
    public Feed follow(Position from, Runnable wake) throws IOException {
        describe(from);
        return holder.follow(from, wake);
    }

    @Override
    public Keyspace keyspace() throws IOException {
        return master.keyspace();
    }

    @Override
    public String negotiate(String message) throws IOException {
        return master.negotiate(message);
    }

    @Override
    public List<Shard> roster() throws IOException {
        return master.roster();
    }

    @Override
    public Source shard(String name) {
        return new ShardSource(() -> shards.open(name));
    }

    @Override
    public void close() {
        master.close();
        synchronized (opened) {
            opened.forEach(Source::close);
        }
    }
}
