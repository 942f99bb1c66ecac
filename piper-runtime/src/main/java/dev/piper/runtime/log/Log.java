package dev.piper.runtime.log;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** All that a piper keeps of one source: its runs, of which the newest grows, and its snapshots. */
public final class Log {
    private static final Logger LOG = Logger.getLogger(Log.class);
    private static final String RUN_PREFIX = "run-";

    private final Path folder;
    private final Volume volume;
    private final Spares spares;
    private final List<Run> runs = new CopyOnWriteArrayList<>();
    private final List<SnapshotFile> snapshots = new CopyOnWriteArrayList<>();
    private volatile @Nullable Run current;
    private long lastRunNumber;

    private Log(Path folder, Volume volume) {
        this.folder = folder;
        this.volume = volume;
        spares = new Spares(folder, volume);
    }

    static Log open(Path folder, Volume volume) throws IOException {
        Log log = new Log(Files.createDirectories(folder), volume);
        try {
            log.recover();
            return log;
        } catch (IOException e) {
            log.close();
            throw e;
        }
    }

    private void recover() throws IOException {
        for (Path unfinished : Disk.list(folder, ".*\\.tmp")) {
            Files.delete(unfinished);
        }
        for (Path path : Disk.list(folder, RUN_PREFIX + "\\d{10}")) {
            lastRunNumber = Long.parseLong(path.getFileName().toString().substring(RUN_PREFIX.length()));
            Run run = Run.recover(path, spares);
            if (run == null) {
                LOG.warnf("Deleting %s: it is unfinished or damaged", path);
                Disk.deleteTree(path);
            } else {
                runs.add(run);
                current = run;
            }
        }
        for (Path path : Disk.list(folder, ".*\\" + SnapshotFile.SUFFIX)) {
            SnapshotFile file = SnapshotFile.open(path);
            if (file == null) {
                Files.delete(path);
            } else {
                snapshots.add(file);
            }
        }
        snapshots.sort(Comparator.comparingLong(file -> file.snapshot().takenAt()));
    }

    /** The run that grows. */
    public @Nullable Run current() {
        return current;
    }

    /** The newest run from which a reader can go on at this position, if only for a while. */
    public @Nullable Run find(Position position) {
        Position sought = position;
        List<Run> all = List.copyOf(runs);
        for (int index = all.size() - 1; index >= 0; index--) {
            Run run = all.get(index);
            if (run.reaches(sought) && (run == current || sought.offset() < readableEnd(run))) {
                return run;
            }
            Run earlier = index == 0 ? null : all.get(index - 1);
            if (earlier != null
                    && sought.offset() < run.start()
                    && run.history().includes(sought)
                    && run.branchesFrom(earlier)) {
                // A new id stands for the stream before its fork too.
                sought = new Position(earlier.history().currentId(), sought.offset(), sought.database());
            }
        }
        return null;
    }

    /** As {@link #find}, or else a run that can be read from this position up to damage. */
    public @Nullable Run findEvenBeforeDamage(Position position) {
        Run found = find(position);
        return found != null
                ? found
                : runs.stream()
                        .filter(run -> run.holds(position) && run.isDamagedFrom(position.offset()))
                        .findFirst()
                        .orElse(null);
    }

    /** Where the stream goes on after a gap here. With null, or once retention has passed it, the oldest place of all. */
    public @Nullable Position startAfter(@Nullable Position gap) {
        List<Run> all = List.copyOf(runs);
        int holder = all.size() - 1;
        while (holder >= 0 && (gap == null || !all.get(holder).holds(gap))) {
            holder--;
        }
        if (gap != null && holder >= 0 && all.get(holder).isDamagedFrom(gap.offset())) {
            Position next = all.get(holder).fileStartAfter(gap.offset());
            if (next != null || holder == all.size() - 1) {
                return next == null ? all.get(holder).lastBoundary() : next;
            }
        }
        for (Run run : all.subList(holder + 1, all.size())) {
            Position first = run.fileStartAfter(-1);
            if (first != null && first.offset() < run.end()) {
                return first;
            }
        }
        return holder < all.size() - 1 ? all.get(all.size() - 1).firstBoundary() : null;
    }

    /** The run that branches from this one. That happens when a failover loses the end of the stream. */
    public @Nullable Run successor(Run run) {
        Run previous = null;
        for (Run next : runs) {
            if (previous == run) {
                return next.branchesFrom(run) ? next : null;
            }
            previous = next;
        }
        return null;
    }

    /** Where reading a run that no longer grows must stop. */
    public long readableEnd(Run run) {
        Run next = successor(run);
        return next == null ? run.end() : next.start();
    }

    /** Whether a reader gets from this position to the writes that are still to come. */
    public boolean continues(Position position) {
        Run run = find(position);
        while (run != null && run != current) {
            run = successor(run);
        }
        return run != null;
    }

    /** The oldest position that {@link #continues}. */
    public @Nullable Position earliest() {
        for (Run run : runs) {
            Position first = run.firstBoundary();
            if (first != null && continues(first)) {
                return first;
            }
        }
        return null;
    }

    public SnapshotWriter receiveSnapshot() throws Fault {
        if (current == null) {
            spares.prepare();
        }
        return new SnapshotWriter(folder, volume);
    }

    /** Starts a new run at the position of a full resync's snapshot. */
    public Run beginRun(SnapshotWriter snapshot, Position position) throws Fault {
        BlockFile.Spare spare = spares.take();
        synchronized (this) {
            try {
                addSnapshot(snapshot, position);
            } catch (Fault fault) {
                Disk.unmap(spare.buffer());
                throw fault;
            }
            return addRun(spare, position, History.of(position.replicationId()));
        }
    }

    /** Starts a new run without a snapshot. */
    public Run beginRun(Position position, History history) throws Fault {
        return addRun(spares.take(), position, history);
    }

    /** The spare is taken before the lock: preparing one may first have to apply retention to this log. */
    private synchronized Run addRun(BlockFile.Spare spare, Position position, History history) throws Fault {
        try {
            Path path = folder.resolve(String.format(Locale.ROOT, "%s%010d", RUN_PREFIX, ++lastRunNumber));
            Run run = Run.begin(path, spares, spare, position, history, volume.now());
            runs.add(run);
            current = run;
            return run;
        } catch (IOException e) {
            throw Disk.failure(folder, e);
        }
    }

    /** Keeps a snapshot that was taken beside the running stream. */
    public synchronized Snapshot addSnapshot(SnapshotWriter snapshot, Position position) throws Fault {
        try {
            SnapshotFile file = snapshot.store(folder, position, volume.now());
            snapshots.add(file);
            return file.snapshot();
        } catch (IOException e) {
            throw Disk.failure(folder, e);
        }
    }

    /** The newest snapshot from which the log goes on. */
    public synchronized @Nullable Snapshot newestSnapshot() {
        Snapshot newest = null;
        for (SnapshotFile file : snapshots) {
            if (!file.isDamaged() && continues(file.snapshot().position())) {
                newest = file.snapshot();
            }
        }
        return newest;
    }

    public synchronized InputStream readSnapshot(String id, long from) throws Fault {
        for (SnapshotFile file : snapshots) {
            if (file.snapshot().id().equals(id)) {
                return file.read(from);
            }
        }
        throw new Fault(Reason.LOG_GAP, "The snapshot that was being copied is no longer kept.");
    }

    /** The space that the log takes on the volume. */
    public long bytes() {
        return runs.stream().mapToLong(Run::bytes).sum()
                + snapshots.stream().mapToLong(SnapshotFile::bytes).sum()
                + spares.bytes();
    }

    /** How much of the stream it can keep, if the volume's logs grow alike. */
    public long room() {
        return volume.share();
    }

    /** After the data folder has been deleted, the mapped files can still be read, but new writes need a new one. */
    void restore() throws IOException {
        if (!Files.isDirectory(folder)) {
            Files.createDirectories(folder);
        }
        Run run = current;
        if (run != null) {
            run.restore();
        }
    }

    void flush() throws IOException {
        for (Run run : runs) {
            run.flush();
        }
    }

    void flushSnapshots() throws IOException {
        for (SnapshotFile file : snapshots) {
            file.flush();
        }
    }

    /** When the oldest file that may be deleted got its last frame; {@link Long#MAX_VALUE} if there is none. */
    synchronized long oldestFileEndedAt() {
        boolean deletable = runs.size() > 1 || (runs.size() == 1 && runs.get(0).fileCount() > 1);
        return deletable ? runs.get(0).oldestFileEndedAt() : Long.MAX_VALUE;
    }

    synchronized void deleteOldestFile() throws IOException {
        Run oldest = runs.get(0);
        if (oldest.fileCount() > 1) {
            oldest.deleteOldestFile();
        } else if (oldest != current) {
            runs.remove(0).close();
            Disk.deleteTree(oldest.folder());
        }
    }

    /** Deletes the snapshots that no reader has open, and that are of no use or were taken before this time. */
    synchronized void deleteSnapshots(long takenBefore, long supersededBefore) throws IOException {
        Snapshot newest = newestSnapshot();
        for (SnapshotFile file : List.copyOf(snapshots)) {
            Snapshot snapshot = file.snapshot();
            boolean superseded = newest != null && !snapshot.equals(newest) && newest.takenAt() < supersededBefore;
            boolean useless = file.isDamaged() || find(snapshot.position()) == null;
            if (!file.isBeingRead() && (useless || superseded || snapshot.takenAt() < takenBefore)) {
                snapshots.remove(file);
                file.delete();
            }
        }
    }

    Path folder() {
        return folder;
    }

    synchronized void close() {
        runs.forEach(Run::close);
        runs.clear();
        current = null;
        spares.close();
    }
}
