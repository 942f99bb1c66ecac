package dev.piper.runtime.copy;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.rdb.Bookmark;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.rdb.RdbItem;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.rdb.Restorer;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.repair.DeadlineIndex;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Overwrites the target's keys with a snapshot's, from where its checkpoint says that it got to. */
public final class Copy {
    private static final int FIRST_VERSION_WITH_FUNCTIONS = 10;
    private static final long SHORTEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    private final Source source;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final Path scratch;
    private final Pace pace;
    private final Checkpoint start;
    private final Checkpoint.Copying stage;
    private @Nullable RdbReader reader;

    /** {@code start} is at the stage of copying. */
    public Copy(Source source, Target target, DeadlineIndex deadlines, Path scratch, Pace pace, Checkpoint start) {
        this.pace = pace;
        this.source = source;
        this.target = target;
        this.deadlines = deadlines;
        this.scratch = scratch;
        this.start = start;
        stage = (Checkpoint.Copying) start.stage();
    }

    /**
     * Returns the checkpoint from which streaming starts.
     *
     * @param maxSweepPercent checked before the first write; 100 lets any copy pass
     * @param onProgress hears how many of the snapshot's bytes are done
     */
    public Checkpoint run(int maxSweepPercent, LongConsumer onProgress) throws IOException {
        try (Sweep sweep = new Sweep(target, scratch)) {
            if (stage.sweep()) {
                sweep.learn(source, stage.snapshotId());
                sweep.requireAtMost(maxSweepPercent);
            }
            Bookmark from = stage.bookmark();
            try (InputStream in = source.read(stage.snapshotId(), from == null ? 0 : from.offset())) {
                RdbReader opened = from == null ? RdbReader.open(in) : RdbReader.resume(in, from);
                reader = opened;
                try (CopyWriter writer = CopyWriter.open(
                        target,
                        start,
                        this::reached,
                        () -> onProgress.accept(opened.bookmark().offset()))) {
                    return write(opened, writer, sweep);
                }
            }
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot copy the source's snapshot");
        }
    }

    private Checkpoint write(RdbReader rdb, CopyWriter writer, Sweep sweep) throws IOException {
        boolean sweepsFunctions =
                stage.bookmark() == null && stage.sweep() && rdb.version() >= FIRST_VERSION_WITH_FUNCTIONS;
        if (sweepsFunctions && target.info().majorVersion() >= 7) {
            // Functions come first and share this batch, so those that stay are never missing.
            writer.add(0, "FUNCTION", "FLUSH");
        }
        Restorer restorer = target.restorer(writer, target.readsDump(rdb.version()), scratch);
        for (RdbItem item = rdb.next(); item != RdbItem.END; item = rdb.next()) {
            if (item != RdbItem.KEY) {
                restorer.restore(rdb);
            } else if (!OwnKeys.staysBehind(rdb.key(), 0, rdb.keyLength())) {
                restoreKey(rdb, restorer, writer);
            }
        }
        restorer.flush();
        for (Info.Database database : target.side().info("keyspace").databases()) {
            // An earlier copy may have been cut off in the middle of a value.
            writer.add(database.index(), "UNLINK", target.keys().staging());
        }
        writer.drain();
        if (stage.sweep()) {
            sweep.delete(writer);
        }
        Checkpoint done = start.with(Checkpoint.settledAt(start.position()), deadlines.anyDeadlines());
        writer.finish(done);
        return done;
    }

    private void restoreKey(RdbReader rdb, Restorer restorer, CopyWriter writer) throws IOException {
        if (rdb.database() != writer.database()) {
            restorer.flush();
            writer.select(rdb.database());
        }
        if (rdb.deadline() >= 0) {
            deadlines.add(rdb.database(), rdb.key(), 0, rdb.keyLength());
        }
        restorer.restore(rdb);
        pace.spend(1);
        long nanos = pace.waitNanos();
        if (writer.isFull() || nanos > SHORTEST_PAUSE_NANOS) {
            restorer.flush();
            writer.commit();
            Worker.pause(nanos);
        }
    }

    private Checkpoint reached() {
        Bookmark bookmark = requireNonNull(reader).bookmark();
        return start.with(
                new Checkpoint.Copying(stage.snapshotId(), stage.bytes(), bookmark, stage.sweep()),
                deadlines.anyDeadlines());
    }
}
