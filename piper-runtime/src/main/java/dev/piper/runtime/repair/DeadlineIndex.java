package dev.piper.runtime.repair;

import dev.piper.runtime.batch.KeySet;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.SideConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The keys that the target was given a deadline for, and so may have expired on its own. Where it cannot know, it
 * answers yes.
 */
public final class DeadlineIndex implements AutoCloseable {
    private static final long SLACK_KEYS = 1_000_000;

    private final KeySet keys;
    private volatile boolean anyDeadlines;
    private boolean unused;
    private boolean complete;
    private boolean scanWanted;
    private long scanNotBefore;
    private long scannedAt = Long.MAX_VALUE;
    private long generation;

    /** Starts out knowing only whether there have been deadlines at all. */
    public DeadlineIndex(Path scratch, boolean anyDeadlines) {
        keys = new KeySet(scratch);
        this.anyDeadlines = anyDeadlines;
        complete = !anyDeadlines;
    }

    /** For a two-way sync, to which its target's expiries are writes like any other. */
    public static DeadlineIndex unused(Path scratch) {
        DeadlineIndex index = new DeadlineIndex(scratch, false);
        index.unused = true;
        return index;
    }

    public boolean anyDeadlines() {
        return anyDeadlines;
    }

    public synchronized void add(int database, byte[] bytes, int offset, int length) throws Fault {
        if (!unused) {
            anyDeadlines = true;
            keys.add(database, bytes, offset, length);
        }
    }

    void remove(int database, byte[] bytes, int offset, int length) {
        if (anyDeadlines) {
            synchronized (this) {
                keys.remove(database, bytes, offset, length);
            }
        }
    }

    boolean mayHave(int database, byte[] bytes, int offset, int length) {
        if (!anyDeadlines) {
            return false;
        }
        synchronized (this) {
            scanWanted = !complete;
            return !complete || keys.contains(database, bytes, offset, length);
        }
    }

    /** Stops trusting what it holds. A new scan may start once the target has reached this offset. */
    public synchronized void distrust(long offset) {
        complete = !anyDeadlines;
        scanNotBefore = offset;
        scannedAt = Long.MAX_VALUE;
        generation++;
    }

    /**
     * All writes up to this time of the source's have been read. A key that expired before the scan could see it has by
     * then either been renewed, and checked, or expired at the source too.
     */
    public synchronized void sourceReached(long sourceTime) {
        complete |= sourceTime > scannedAt;
    }

    /** Learns the deadlines that earlier attempts left in the target, if a write has needed them. It blocks. */
    public void scanIfWanted(Target target, long appliedOffset, Step betweenPages) throws IOException {
        long started;
        synchronized (this) {
            if (complete || !scanWanted || scannedAt != Long.MAX_VALUE || appliedOffset < scanNotBefore) {
                return;
            }
            started = generation;
        }
        Set<Integer> databases = target.sample().stream()
                .flatMap(info -> info.databases().stream())
                .filter(database -> database.keysWithDeadline() > 0)
                .map(Info.Database::index)
                .collect(Collectors.toSet());
        target.scan((node, database, page) -> {
            if (databases.contains(database)) {
                learn(
                        target,
                        node,
                        database,
                        page.stream()
                                .filter(key -> !OwnKeys.staysBehind(key, 0, key.length))
                                .toList());
            }
            betweenPages.run();
            return !databases.isEmpty();
        });
        long finishedAt = target.time();
        synchronized (this) {
            scannedAt = generation == started ? finishedAt : scannedAt;
        }
    }

    private void learn(Target target, SideConnection node, int database, List<byte[]> page) throws IOException {
        List<Long> timesToLive;
        try {
            timesToLive = node.timesToLive(database, page);
        } catch (Fault fault) {
            if (!target.isCluster()) {
                throw fault;
            }
            // Some of them have just moved to another node, so all may have a deadline.
            timesToLive = Collections.nCopies(page.size(), 0L);
        }
        for (int i = 0; i < page.size(); i++) {
            if (timesToLive.get(i) != -1) {
                add(database, page.get(i), 0, page.get(i).length);
            }
        }
    }

    /** A collection that runs empty leaves no {@code DEL}, so its key stays here. Too many of those start it afresh. */
    public synchronized boolean isBloated(long keysWithDeadline) {
        return complete && keys.size() > SLACK_KEYS + 4 * keysWithDeadline;
    }

    @Override
    public synchronized void close() {
        keys.close();
    }
}
