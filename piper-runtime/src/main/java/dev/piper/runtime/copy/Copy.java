package dev.piper.runtime.copy;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.KeySet;
import dev.piper.runtime.batch.LibraryNames;
import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.rdb.Bookmark;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.rdb.RdbItem;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.rdb.Restorer;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Overwrites the target's keys with a snapshot's, from where its checkpoint says that it got to. */
public final class Copy {
    private static final int FIRST_VERSION_WITH_FUNCTIONS = 10;
    private static final long SHORTEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    /**
     * What the spec says about a copy.
     *
     * @param maxSweepPercent checked before the first write; 100 lets any copy pass
     * @param excludedCommands in upper case
     */
    public record Rules(
            int maxSweepPercent,
            Set<String> excludedCommands,
            Pace pace,
            Path scratch,
            @Nullable Screen screen) {}

    private final Source source;
    private final Territory territory;
    private final Target target;
    private final Scope scope;
    private final boolean plain;
    private final DeadlineIndex deadlines;
    private final Rules rules;
    private final Checkpoint start;
    private final Checkpoint.Copying stage;
    private final Set<String> leftBehind = new TreeSet<>();
    private @Nullable RdbReader reader;
    private LibraryNames libraries;

    /** {@code start} is at the stage of copying. */
    public Copy(Source source, Territory territory, DeadlineIndex deadlines, Rules rules, Checkpoint start) {
        this.source = source;
        this.territory = territory;
        target = territory.target();
        scope = territory.scope();
        plain = territory.isPlain();
        this.deadlines = deadlines;
        this.rules = rules;
        this.start = start;
        libraries = start.libraries();
        stage = (Checkpoint.Copying) start.stage();
    }

    /**
     * Returns the checkpoint from which streaming starts.
     *
     * @param beforeWriting may object, as the preparations can take minutes
     * @param onProgress hears how many of the snapshot's bytes are done
     */
    public Checkpoint run(Step beforeWriting, LongConsumer onProgress) throws IOException {
        try (KeySet kept = new KeySet(rules.scratch())) {
            Sweep sweep = stage.sweep() ? prepareSweep(kept) : null;
            Bookmark from = stage.bookmark();
            noteModuleRecordsBefore(from);
            try (InputStream in = source.read(stage.snapshotId(), from == null ? 0 : from.offset())) {
                RdbReader opened = from == null ? RdbReader.open(in) : RdbReader.resume(in, from);
                reader = opened;
                beforeWriting.run();
                try (CopyWriter writer = CopyWriter.open(
                        target,
                        start,
                        this::reached,
                        () -> onProgress.accept(opened.bookmark().offset()))) {
                    return write(opened, writer.through(rules.screen()), sweep);
                }
            }
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot copy the source's snapshot");
        }
    }

    /** Names what modules keep outside of keys, which the copy has left behind. Ask after {@link #run}. */
    public Set<String> leftBehind() {
        return leftBehind;
    }

    private void noteModuleRecordsBefore(@Nullable Bookmark from) throws IOException {
        if (from != null) {
            // Such records stand before the first key, or after the last.
            try (InputStream in = source.read(stage.snapshotId(), 0)) {
                RdbReader head = RdbReader.open(in);
                head.next();
                leftBehind.addAll(head.moduleRecords());
            }
        }
    }

    private Sweep prepareSweep(KeySet kept) throws IOException {
        try (InputStream in = source.read(stage.snapshotId(), 0)) {
            RdbReader rdb = RdbReader.open(in);
            for (RdbItem item = rdb.next(); item != RdbItem.END; item = rdb.next()) {
                if (item == RdbItem.KEY && territory.admits(rdb.database(), rdb.key(), 0, rdb.keyLength())) {
                    byte[] key = scope.targetKey(rdb.key(), 0, rdb.keyLength());
                    kept.add(scope.targetDatabase(rdb.database()), key, 0, key.length);
                }
            }
        }
        Sweep sweep = new Sweep(territory, (database, key) -> !kept.contains(database, key, 0, key.length));
        Tenure tenure = territory.tenure();
        // The keys of slots that the shard has given away are another shard's to bring back.
        sweep.requireAtMost(
                rules.maxSweepPercent(),
                tenure == null
                        ? List.of(Slots.ALL)
                        : List.of(tenure.kept(), tenure.kept().sharedWith(tenure.unsound())),
                rules.screen());
        return sweep;
    }

    private Checkpoint write(RdbReader rdb, CopyWriter writer, @Nullable Sweep sweep) throws IOException {
        if (sweep != null) {
            sweepFunctions(rdb, writer, sweep);
        }
        Restorer restorer = writer.restorer(target.readsDump(rdb.version()), rules.scratch());
        for (RdbItem item = rdb.next(); item != RdbItem.END; item = rdb.next()) {
            if (item == RdbItem.KEY) {
                copyKey(rdb, restorer, writer);
            } else if (!rules.excludedCommands().contains(item == RdbItem.FUNCTION ? "FUNCTION" : "SCRIPT")) {
                writer.turnTo(0, Batches.EVERY_NODE, restorer);
                restorer.restore(rdb);
                libraries =
                        item == RdbItem.FUNCTION ? libraries.plus(LibraryNames.ofCode(restorer.shebang())) : libraries;
            }
        }
        leftBehind.addAll(rdb.moduleRecords());
        restorer.flush();
        writer.drain();
        for (Place place : target.placesWith(target.keys()::staging)) {
            // An earlier copy may have been cut off in the middle of a value.
            writer.add(place, "UNLINK", target.keys().staging(place.slot()));
        }
        if (sweep != null) {
            sweep.delete(writer);
        }
        Checkpoint done = start.with(Checkpoint.settledAt(start.position()), deadlines.anyDeadlines())
                .withLibraries(libraries)
                .leavingStaleKeys(sweep != null && sweep.hasSpared());
        done = rules.screen() == null ? done : rules.screen().finished(done);
        writer.finish(done);
        return done;
    }

    /** Functions come first and share this batch, so those that stay are never missing. */
    private void sweepFunctions(RdbReader rdb, CopyWriter writer, Sweep sweep) throws Fault {
        // One shard does not know which functions the others have.
        if (stage.bookmark() != null
                || territory.tenure() != null
                || territory.twoWay()
                || rules.excludedCommands().contains("FUNCTION")
                || rdb.version() < FIRST_VERSION_WITH_FUNCTIONS
                || target.info().get(0).majorVersion() < 7) {
            return;
        }
        Place everyNode = new Place(0, Batches.EVERY_NODE);
        if (sweep.isAlone() && scope.isWhole()) {
            writer.add(everyNode, "FUNCTION", "FLUSH");
            libraries = LibraryNames.NONE;
        }
        for (String name : libraries.names()) {
            for (Object[] command : LibraryNames.deletion(name)) {
                writer.add(everyNode, command);
            }
            libraries = libraries.minus(name);
        }
    }

    private void copyKey(RdbReader rdb, Restorer restorer, CopyWriter writer) throws IOException {
        if (!territory.admits(rdb.database(), rdb.key(), 0, rdb.keyLength())) {
            writer.keepAlive(restorer);
            return;
        }
        byte[] key = scope.renamesKeys() ? scope.targetKey(rdb.key(), 0, rdb.keyLength()) : rdb.key();
        int length = scope.renamesKeys() ? key.length : rdb.keyLength();
        int database = plain ? rdb.database() : scope.targetDatabase(rdb.database());
        int slot = target.slotOf(key, 0, length);
        Tenure tenure = territory.tenure();
        if (tenure != null && !tenure.await(Slots.slotOf(rdb.key(), 0, rdb.keyLength()))) {
            writer.add(new Place(database, slot), "SADD", target.keys().owed(slot), Arrays.copyOf(key, length));
        } else {
            if (rdb.deadline() >= 0) {
                deadlines.add(database, key, 0, length);
            }
            writer.restore(rdb, restorer, new Place(database, slot), key, length);
        }
        rules.pace().spend(1);
        long nanos = rules.pace().waitNanos();
        if (writer.isFull() || nanos > SHORTEST_PAUSE_NANOS) {
            restorer.flush();
            writer.commit();
            Worker.pause(nanos);
        } else if (rules.screen() != null) {
            writer.keepAlive(restorer);
        }
    }

    private Checkpoint reached() {
        Bookmark bookmark = requireNonNull(reader).bookmark();
        return start.withLibraries(libraries)
                .with(
                        new Checkpoint.Copying(stage.snapshotId(), stage.bytes(), bookmark, stage.sweep()),
                        deadlines.anyDeadlines());
    }
}
