package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Position;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** What is known of one sync, for its status and metrics. Any thread may read it. */
public final class Progress {
    private static final Logger LOG = Logger.getLogger(Progress.class);
    private static final SyncState STREAMING = new SyncState.Streaming();

    private final String name;
    private final Clock clock;
    private final long createdAt;
    private final AtomicLong applied = new AtomicLong();
    private final AtomicLong skipped = new AtomicLong();
    private final AtomicLong repaired = new AtomicLong();
    private final Map<String, String> warnings = new ConcurrentHashMap<>();
    private volatile SyncState state = new SyncState.Stopped(new Fault(Reason.STARTING, "The sync is starting."));
    private volatile @Nullable Position position;
    private volatile long asOf;
    private volatile long head;
    private volatile long owed;
    private volatile long copiedAgainAt;
    private volatile long committed = -1;

    Progress(String name, Clock clock) {
        this.name = name;
        this.clock = clock;
        createdAt = clock.millis();
    }

    public SyncState state() {
        return state;
    }

    public @Nullable Position position() {
        return position;
    }

    /** Until the checkpoint has been read, this counts from when the piper learned of the sync. */
    public double lagSeconds() {
        return Math.max(0, clock.millis() - asOf()) / 1000.0;
    }

    public long lagBytes() {
        Position reached = position;
        long copyLeft = state instanceof SyncState.Copying copy ? copy.totalBytes() - copy.doneBytes() : 0;
        return copyLeft + (reached == null ? 0 : Math.max(0, head - reached.offset()));
    }

    public long appliedCommands() {
        return applied.get();
    }

    public long skippedCommands() {
        return skipped.get();
    }

    public long repairedKeys() {
        return repaired.get();
    }

    public long owedKeys() {
        return owed;
    }

    public List<String> warnings() {
        if (clock.millis() - copiedAgainAt > TimeUnit.HOURS.toMillis(1)) {
            warnings.remove("copy");
        }
        return warnings.values().stream().sorted().toList();
    }

    long asOf() {
        return asOf == 0 ? createdAt : asOf;
    }

    void enter(SyncState next) {
        SyncState before = state;
        state = next;
        if (next instanceof SyncState.Stopped stopped) {
            if (!(before instanceof SyncState.Stopped earlier)
                    || !earlier.fault().getMessage().equals(stopped.fault().getMessage())) {
                LOG.logf(
                        stopped.fault().reason().halts() ? Logger.Level.WARN : Logger.Level.INFO,
                        "Sync %s: %s",
                        name,
                        stopped.fault());
            }
        } else if (next.getClass() != before.getClass()) {
            LOG.infof(
                    "Sync %s: %s%s", name, next.getClass().getSimpleName(), position == null ? "" : " at " + position);
        }
    }

    void stop(Fault fault) {
        enter(new SyncState.Stopped(fault));
    }

    void streaming() {
        enter(STREAMING);
    }

    /** For the steps of a retry, which must not make a halt flicker before they have got past its cause. */
    void enterUnlessHalted(SyncState next) {
        if (!(state instanceof SyncState.Stopped stopped
                && stopped.fault().reason().halts())) {
            enter(next);
        }
    }

    void reached(Position next, long completeAsOf) {
        position = next;
        asOf = completeAsOf;
    }

    /** An idle checkpoint is written seldom, so it may say less than is known. */
    void found(Checkpoint checkpoint) {
        Position known = position;
        boolean justIdle = known != null
                && known.replicationId().equals(checkpoint.position().replicationId())
                && checkpoint.position().offset() == committed;
        if (!justIdle) {
            reached(checkpoint.position(), checkpoint.asOf());
        }
        warn(
                "unswept",
                !checkpoint.unswept()
                        ? null
                        : "The last copy deleted nothing, so the target may hold keys that the"
                                + " source has dropped. Piper does not sweep"
                                + " under Merge, nor while the target holds another sync's __piper__:checkpoint key.");
    }

    void committed(long offset) {
        committed = offset;
    }

    void heard(Description source) {
        heard(source.head(), source.tick());
    }

    void heard(long offset, Tick tick) {
        head = offset;
        Position reached = position;
        boolean nearTheEnd = reached != null && tick.logRoom() > 0 && offset - reached.offset() > tick.logRoom() / 2;
        warn(
                "log",
                !nearTheEnd
                        ? null
                        : "The sync is behind by over half of what the log can hold. If it"
                                + " falls off the log, it needs a new copy."
                                + " Grow spec.storage.size at the source's site.");
    }

    /** Keeps the cause of a new copy in status for a while, since the copy itself may be over in a moment. */
    void copiedAgain(String cause) {
        copiedAgainAt = clock.millis();
        warn("copy", null);
        warn("copy", "A new copy began at " + clock.instant().truncatedTo(ChronoUnit.SECONDS) + ". " + cause);
    }

    void count(long appliedCommands, long skippedCommands, long repairedKeys) {
        applied.addAndGet(appliedCommands);
        skipped.addAndGet(skippedCommands);
        repaired.addAndGet(repairedKeys);
    }

    void owed(long keys) {
        owed = keys;
    }

    /** Sets or clears the warning on a topic. */
    void warn(String topic, @Nullable String text) {
        if (text == null) {
            warnings.remove(topic);
        } else if (warnings.put(topic, Fault.printable(text)) == null) {
            LOG.warnf("Sync %s: %s", name, Fault.printable(text));
        }
    }
}
