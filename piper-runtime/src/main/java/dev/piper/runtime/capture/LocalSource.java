package dev.piper.runtime.capture;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Shard;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.log.SnapshotWriter;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.store.Keyspace;
import dev.piper.runtime.store.Store;
import dev.piper.runtime.store.StoreKeyspace;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** A listen on this piper, as a source. */
final class LocalSource implements Source {
    /** Past this, and past the snapshot's own size, replaying the log costs more than a new snapshot. */
    private static final long LONG_REPLAY_BYTES = 256L * 1024 * 1024;

    /** So that a copy starts as soon as the snapshot is in, and not at the reader's next try. */
    private static final long FIRST_SNAPSHOT_WAIT_MILLIS = 1000;

    private static final Duration READ_PATIENCE = Duration.ofSeconds(10);

    private final Listen listen;
    private final ReentrantLock taking = new ReentrantLock();

    LocalSource(Listen listen) {
        this.listen = listen;
    }

    @Override
    public Description describe(@Nullable Position position) throws IOException {
        if (listen.log().current() == null) {
            listen.bulletin().awaitStart(FIRST_SNAPSHOT_WAIT_MILLIS);
        }
        // In this order, a new identity never comes with the old source's good health.
        String identity = listen.identity();
        Tick tick = listen.bulletin().tick();
        Log log = listen.log();
        Run run = log.current();
        Position latest = run == null ? null : run.lastBoundary();
        if (run == null || latest == null) {
            throw trouble();
        }
        boolean continues = position != null && log.continues(position);
        return new Description(
                identity, run.history(), requireNonNullElse(log.earliest(), latest), latest, continues, tick);
    }

    @Override
    public Snapshot snapshot(long minOffset, long maxAgeMillis) throws IOException {
        long oldest =
                listen.clock().millis() - Math.min(maxAgeMillis, listen.clock().millis());
        try {
            // Readers that ask together share one snapshot.
            taking.lockInterruptibly();
        } catch (InterruptedException e) {
            throw Worker.interrupted();
        }
        try {
            Log log = listen.log();
            Run run = log.current();
            Snapshot kept = log.newestSnapshot();
            if (run != null
                    && kept != null
                    && (kept.position().offset() >= minOffset || kept.takenAt() >= oldest)
                    && run.end() - kept.position().offset() <= Math.max(LONG_REPLAY_BYTES, kept.bytes())) {
                return kept;
            }
            return listen.isScanning() ? Worker.await(listen.scanRequests().snapshot()) : take(log);
        } finally {
            taking.unlock();
        }
    }

    /** On a connection of its own, so that other readers keep streaming. */
    private Snapshot take(Log log) throws IOException {
        RedisConnection connection = listen.connect(false);
        try (connection;
                SnapshotWriter writer = log.receiveSnapshot()) {
            Psync psync = Psync.forSnapshotOnly(connection, listen.access());
            Position position = psync.receive(psync.request(null), writer);
            if (!log.continues(position)) {
                throw Side.SOURCE.unready(connection.address(), "has changed its history during a snapshot");
            }
            return log.addSnapshot(writer, position);
        } catch (IOException e) {
            throw connection.unreachable(e);
        }
    }

    @Override
    public InputStream read(String snapshotId, long from) throws Fault {
        return listen.log().readSnapshot(snapshotId, from);
    }

    @Override
    public Optional<Position> startAfter(@Nullable Position gap) throws IOException {
        Position start = listen.log().startAfter(gap);
        if (start == null) {
            throw trouble();
        }
        return Optional.of(start);
    }

    @Override
    public Feed follow(Position from, Runnable wake) throws Fault {
        Log log = listen.log();
        Run run = log.findEvenBeforeDamage(from);
        if (run == null) {
            throw new Fault(Reason.LOG_GAP, "The log of listen " + listen.name() + " does not hold " + from + ".");
        }
        return new LogFeed(listen, log, run, from, wake);
    }

    @Override
    public Keyspace keyspace() throws Fault {
        Fault trouble = listen.report().trouble();
        if (trouble != null) {
            throw trouble;
        }
        return new StoreKeyspace(new Store(listen.network(), listen.access(), READ_PATIENCE), listen.scratch());
    }

    @Override
    public String negotiate(String message) throws IOException {
        return listen.fence().answer(message);
    }

    @Override
    public List<Shard> roster() throws IOException {
        List<Shard> roster = listen.shards().roster();
        try {
            if (roster.isEmpty() && listen.log().current() == null) {
                throw trouble();
            }
            return roster;
        } catch (Fault fault) {
            if (fault.reason() != Reason.SOURCE_IS_CLUSTER) {
                throw fault;
            }
            return listen.shards().roster();
        }
    }

    @Override
    public Source shard(String name) {
        return new ShardSource(() -> listen.shards().find(name).ownLog());
    }

    private Fault trouble() {
        return requireNonNullElse(
                listen.bulletin().tick().trouble(), new Fault(Reason.STARTING, "The log holds no whole write yet."));
    }

    @Override
    public void close() {
        // The listen outlives its readers.
    }
}
