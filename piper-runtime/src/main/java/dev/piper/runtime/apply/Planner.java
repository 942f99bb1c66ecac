package dev.piper.runtime.apply;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.crds.OnExistingData;
import dev.piper.crds.StartFrom;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Decides, from the target's checkpoint and the source's log, how a sync goes on. It remembers what attempts found out. */
final class Planner {
    private static final String RESYNC = " Change spec.resyncToken to order a new copy.";

    private final SyncSettings settings;
    private final Memory memory;
    private final Clock clock;
    private final long startedAt;
    private final Backoff shrinking = new Backoff(Duration.ofSeconds(10), Duration.ofMinutes(10));
    private @Nullable Fault gap;
    private @Nullable Shrunk shrunk;
    private boolean lastBatchInDoubt;

    private record Shrunk(Fault fault, String replicationId, long retryAt) {}

    Planner(SyncSettings settings, Memory memory, Clock clock) {
        this.settings = settings;
        this.memory = memory;
        this.clock = clock;
        startedAt = clock.millis();
    }

    /** Null if there is none that can be trusted. */
    @Nullable
    Checkpoint read(Target target) throws Fault {
        try {
            Checkpoint stored = target.checkpoint();
            if (stored != null) {
                memory.remember(settings, stored.token());
            }
            return stored;
        } catch (IllegalArgumentException e) {
            throw new Fault(
                    Reason.CHECKPOINT_MISMATCH,
                    "Cannot read " + new String(settings.keys().checkpoint(), UTF_8) + " in " + target.address() + ": "
                            + e.getMessage()
                            + ". Run the release that wrote it, or delete it and change spec.resyncToken.");
        }
    }

    /** Where reading starts: before the last batch, if one of its commands may have failed unseen. */
    Position readFrom(Checkpoint stored, Target target) {
        return stored.stage() instanceof Checkpoint.Streaming last && isInDoubt(last, target)
                ? last.since()
                : stored.position();
    }

    private boolean isInDoubt(Checkpoint.Streaming last, Target target) {
        return lastBatchInDoubt || last.errors() != Target.errors(target.info());
    }

    Plan decide(Target target, @Nullable Checkpoint stored, Description source) throws IOException {
        Fault gapBefore = gap;
        gap = null;
        if (stored == null) {
            return target.hasCheckpoint()
                    ? recover(
                            null,
                            source,
                            new Fault(Reason.TARGET_DIVERGED, target.address() + " ran only a part of a batch."))
                    : withoutCheckpoint(target, source);
        }
        if (!stored.token().equals(settings.tokenDigest())) {
            return fresh(Plan.Occasion.ORDERED, source);
        }
        boolean sameHistory = source.history().ids().contains(stored.position().replicationId());
        if (!sameHistory && !stored.origin().equals(origin(source))) {
            requireHealthy(source);
            throw new Fault(
                    Reason.CHECKPOINT_MISMATCH,
                    target.address() + " was filled from another Redis than the one that listen " + settings.listen()
                            + " captures now. Correct the source, or accept it." + RESYNC);
        }
        if (stored.stage() instanceof Checkpoint.Copying && (gapBefore != null || !source.continues())) {
            gap = gapBefore;
            return newCopy(stored, source, "The copy before it could not be finished.");
        }
        if (gapBefore != null && !source.continues()) {
            gap = gapBefore;
            return recover(stored, source, gapBefore);
        }
        if (stored.stage() instanceof Checkpoint.Streaming last && last.keyless() && isInDoubt(last, target)) {
            return recover(
                    stored,
                    source,
                    new Fault(
                            Reason.TARGET_DIVERGED,
                            "A flush, a swap or a change of functions may have failed on " + target.address() + "."));
        }
        return new Plan.Resume(
                source.continues() && source.tick().trouble() == null ? stored.from(origin(source)) : stored);
    }

    private Plan withoutCheckpoint(Target target, Description source) throws IOException {
        String token = memory.recall(settings);
        if (token != null && !token.equals(settings.tokenDigest())) {
            return fresh(Plan.Occasion.ORDERED, source);
        }
        if (token != null && (settings.startFrom() != StartFrom.Snapshot || target.countUserKeys() > 0)) {
            throw new Fault(
                    Reason.CHECKPOINT_LOST,
                    "The checkpoint is gone from " + target.address()
                            + ", so it is not known which writes it has. It was deleted, flushed or evicted." + RESYNC);
        }
        requireRoom(target);
        requireHealthy(source);
        if (settings.startFrom() == StartFrom.Snapshot) {
            return settings.needsFreshSnapshot()
                    ? fresh(Plan.Occasion.FIRST_START, source)
                    : new Plan.NewCopy(Plan.Occasion.FIRST_START, 0, Long.MAX_VALUE, null);
        }
        Position start = settings.startFrom() == StartFrom.Latest ? source.latest() : source.earliest();
        return new Plan.Begin(checkpoint(start, source, target, startedAt, false, Checkpoint.settledAt(start)));
    }

    /** The checkpoint with which a copy of this snapshot starts. */
    Checkpoint startOf(Plan.Occasion occasion, Snapshot snapshot, Description source, Target target, long asOf)
            throws IOException {
        boolean first = occasion == Plan.Occasion.FIRST_START;
        if (first) {
            // The snapshot may have taken minutes.
            requireRoom(target);
        }
        boolean merge = settings.onExistingData() == OnExistingData.Merge;
        boolean hasKeys = target.countUserKeys() > 0;
        boolean sweep = hasKeys && !merge && !target.isShared();
        boolean unswept = hasKeys && !sweep && (!merge || occasion == Plan.Occasion.RECOVERY);
        return checkpoint(
                snapshot.position(),
                source,
                target,
                asOf,
                unswept,
                new Checkpoint.Copying(snapshot.id(), snapshot.bytes(), null, sweep));
    }

    private Checkpoint checkpoint(
            Position position, Description source, Target target, long asOf, boolean unswept, Checkpoint.Stage stage) {
        boolean deadlines = target.info().databases().stream().anyMatch(database -> database.keysWithDeadline() > 0);
        return new Checkpoint(origin(source), settings.tokenDigest(), position, asOf, deadlines, unswept, stage);
    }

    private void requireRoom(Target target) throws IOException {
        long keys = settings.onExistingData() == OnExistingData.Halt ? target.countUserKeys() : 0;
        if (keys > 0) {
            throw new Fault(
                    Reason.TARGET_NOT_EMPTY,
                    String.format(
                            Locale.ROOT,
                            "%s holds %,d %s. Set spec.onExistingData to Merge to keep them, or to Replace to delete them.",
                            target.address(),
                            keys,
                            keys == 1 ? "key" : "keys"));
        }
    }

    private Plan recover(@Nullable Checkpoint stored, Description source, Fault cause) throws Fault {
        if (settings.startFrom() != StartFrom.Snapshot) {
            requireHealthy(source);
            throw new Fault(
                    cause.reason(),
                    cause.getMessage() + " With startFrom " + settings.startFrom() + ", Piper copies nothing by itself."
                            + RESYNC);
        }
        return newCopy(stored, source, cause.getMessage());
    }

    private Plan newCopy(@Nullable Checkpoint stored, Description source, String cause) throws Fault {
        requireHealthy(source);
        if (shrunk != null && shrunk.replicationId().equals(source.history().currentId())) {
            if (clock.millis() < shrunk.retryAt()) {
                throw shrunk.fault();
            }
            return new Plan.NewCopy(Plan.Occasion.RECOVERY, source.head(), 0, cause);
        }
        // The target must not go back in time. Any snapshot of another history is newer than its checkpoint.
        long minOffset = stored == null
                ? source.head()
                : source.history().ids().contains(stored.position().replicationId())
                        ? Math.min(stored.position().offset(), source.head())
                        : 0;
        return new Plan.NewCopy(Plan.Occasion.RECOVERY, minOffset, 0, cause);
    }

    private Plan fresh(Plan.Occasion occasion, Description source) throws Fault {
        requireHealthy(source);
        return new Plan.NewCopy(occasion, source.head(), clock.millis() - startedAt, null);
    }

    /** While the listen is not capturing, its log may be behind the source or of a history that has ended. */
    private static void requireHealthy(Description source) throws Fault {
        Fault trouble = source.tick().trouble();
        if (trouble != null) {
            throw trouble;
        }
    }

    private String origin(Description source) {
        return settings.listen() + "/" + source.identity();
    }

    /** Takes note of why a plan failed. */
    void failed(Fault fault, Description source) {
        if (fault.reason() == Reason.LOG_GAP) {
            gap = fault;
        } else if (fault.reason() == Reason.SOURCE_SHRANK) {
            shrunk = new Shrunk(fault, source.history().currentId(), clock.millis() + shrinking.nextMillis());
        }
    }

    void copyStarted() {
        gap = null;
        shrunk = null;
        lastBatchInDoubt = false;
        shrinking.reset();
    }

    void lastBatchInDoubt(boolean inDoubt) {
        lastBatchInDoubt = inDoubt;
    }

    void remember(Checkpoint stored) {
        memory.remember(settings, stored.token());
    }
}
