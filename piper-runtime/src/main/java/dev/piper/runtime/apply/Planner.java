package dev.piper.runtime.apply;

import dev.piper.crds.OnExistingData;
import dev.piper.crds.StartFrom;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.LibraryNames;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.scope.ScopeText;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Openings;
import dev.piper.runtime.twoway.Refill;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decides, from the target's checkpoint and the source's log, how a sync goes on. It remembers what attempts found out. */
final class Planner {
    private static final String RESYNC = " Change spec.resyncToken to order a new copy.";

    private final Context context;
    private final SyncSettings settings;
    private final Clock clock;
    private final String scope;
    private final long startedAt;
    private final Backoff shrinking = new Backoff(Duration.ofSeconds(10), Duration.ofMinutes(10));
    private @Nullable Fault gap;
    private @Nullable Fault diverged;
    private @Nullable Shrunk shrunk;
    private boolean lastBatchInDoubt;

    private record Shrunk(Fault fault, String replicationId, long retryAt) {}

    Planner(Context context) {
        this.context = context;
        settings = context.settings();
        clock = context.clock();
        scope = ScopeText.digest(settings.scope());
        startedAt = clock.millis();
    }

    /** Where reading starts: before the last batch, if one of its commands may have failed unseen. */
    Position readFrom(Checkpoint stored, Target target) {
        return stored.stage() instanceof Checkpoint.Streaming last
                        && last.since().offset() < stored.position().offset()
                        && isInDoubt(last, target)
                ? last.since()
                : stored.position();
    }

    private boolean isInDoubt(Checkpoint.Streaming last, Target target) {
        return lastBatchInDoubt || last.errors() != Target.errors(target.info());
    }

    Plan decide(Territory territory, @Nullable Checkpoint stored, Description source) throws IOException {
        if (stored == null || stored.imagesUntil() != Checkpoint.UNKNOWN_END) {
            return decideFrom(territory, stored, source);
        }
        if (!territory.target().hasCheckpoint() && settings.startFrom() == StartFrom.Snapshot && !territory.hasKeys()) {
            return decideFrom(territory, null, source);
        }
        // The target may have any write that the source has made so far.
        requireHealthy(source);
        if (source.tick().takenAt() == 0) {
            throw new Fault(Reason.STARTING, "The listen is asking how far its source has written.");
        }
        Plan plan = decideFrom(territory, stored.withImagesUntil(source.head()), source);
        return plan instanceof Plan.Resume resume && !territory.target().hasCheckpoint()
                ? new Plan.Begin(resume.checkpoint())
                : plan;
    }

    private Plan decideFrom(Territory territory, @Nullable Checkpoint stored, Description source) throws IOException {
        Target target = territory.target();
        Fault gapBefore = gap;
        gap = null;
        if (territory.tenure() != null) {
            territory.tenure().enrol(source);
        }
        if (stored == null) {
            return withoutCheckpoint(territory, source);
        }
        if (!stored.token().equals(settings.tokenDigest())) {
            return fresh(Plan.Occasion.ORDERED, source);
        }
        requireSameSource(target, stored, source);
        Position furthest = target.furthest(stored);
        if (!stored.scope().equals(scope)) {
            return withNewScope(territory, stored, source);
        }
        if (stored.stage() instanceof Checkpoint.Copying && (gapBefore != null || !source.continues())) {
            gap = gapBefore;
            return newCopy(furthest, source, "The copy before it could not be finished.");
        }
        if (gapBefore != null && (!source.continues() || isLost(stored.begunUpTo(furthest), source.history()))) {
            gap = gapBefore;
            return recover(furthest, source, gapBefore);
        }
        Fault divergence = stored.stage() instanceof Checkpoint.Streaming last ? divergence(territory, last) : null;
        if (divergence != null) {
            return recover(divergence.equals(diverged) ? null : furthest, source, divergence);
        }
        return new Plan.Resume(
                source.continues() && source.tick().trouble() == null ? stored.from(origin(source)) : stored);
    }

    /** Whether a failover of the source has lost writes from before this position. */
    static boolean isLost(Position position, History history) {
        return history.ids().contains(position.replicationId()) && !history.includes(position);
    }

    private void requireSameSource(Target target, Checkpoint stored, Description source) throws Fault {
        if (!source.history().ids().contains(stored.position().replicationId())
                && !stored.origin().equals(origin(source))) {
            requireHealthy(source);
            throw new Fault(
                    Reason.CHECKPOINT_MISMATCH,
                    target.address() + " was filled from another Redis than the one that listen " + settings.listen()
                            + " captures now. Correct the source, or accept it." + RESYNC);
        }
    }

    /** Why replay cannot make the target right, if it cannot. */
    private @Nullable Fault divergence(Territory territory, Checkpoint.Streaming last) throws IOException {
        if (last.keyless() && isInDoubt(last, territory.target())) {
            return new Fault(
                    Reason.TARGET_DIVERGED,
                    "A flush, a swap or a change of functions may have failed on "
                            + territory.target().address() + ".");
        }
        Tenure tenure = territory.tenure();
        if (tenure != null && settings.startFrom() != StartFrom.Snapshot) {
            tenure.acceptVirginSlots();
        }
        if (tenure != null && !tenure.unsound().isEmpty()) {
            return new Fault(
                    Reason.TARGET_DIVERGED,
                    "Slots have come to this shard whose keys another shard did not finish with.");
        }
        return diverged;
    }

    private Plan withNewScope(Territory territory, Checkpoint stored, Description source) throws IOException {
        if (!ScopeText.haveOneRewrite(stored.scope(), scope)) {
            throw new Fault(
                    Reason.CHECKPOINT_MISMATCH,
                    territory.target().address() + " was filled under another spec.rewrite."
                            + " Change it back, or accept that the keys under the old names stay there." + RESYNC);
        }
        Scope published = territory.published();
        Scope before = published != null && ScopeText.digest(published).equals(stored.scope()) ? published : null;
        if (before != null && settings.scope().filter().isWithin(before.filter())) {
            return new Plan.Begin(stored.within(scope));
        }
        if (settings.startFrom() != StartFrom.Snapshot) {
            boolean meetsKeys = !territory
                    .firstKeys((database, key) ->
                            territory.includes(database, key) && (before == null || !before.covers(database, key)))
                    .isEmpty();
            return new Plan.Begin(meetsKeys ? overExistingKeys(stored.within(scope), source) : stored.within(scope));
        }
        if (before != null && settings.onExistingData() == OnExistingData.Halt && !territory.twoWay()) {
            Room.require(territory, before);
        }
        // Another sync may have brought the new keys further than this one has come.
        return newCopy(null, source, "spec.filter has been widened.");
    }

    /** Keys that no copy has put there may already have the writes that the log holds, so those are not replayed. */
    private Checkpoint overExistingKeys(Checkpoint start, Description source) {
        return context.home() == null ? start.withImagesUntil(source.head()) : start;
    }

    private Plan withoutCheckpoint(Territory territory, Description source) throws IOException {
        Target target = territory.target();
        String token = context.memory().recall(settings);
        if (token != null && !token.equals(settings.tokenDigest())) {
            return fresh(Plan.Occasion.ORDERED, source);
        }
        if (token != null && CheckpointReader.isEvicted(target)) {
            return recover(
                    null, source, new Fault(Reason.CHECKPOINT_LOST, target.address() + " has evicted the checkpoint."));
        }
        if (target.hasCheckpoint() || (token != null && target.hasLostOneNode())) {
            return recover(
                    null,
                    source,
                    new Fault(
                            Reason.TARGET_DIVERGED,
                            target.address() + (target.isCluster() ? " has a node that lost its data," : "")
                                    + " ran only a part of a batch, or got the same writes from two syncs."));
        }
        boolean merges = territory.twoWay() && settings.startFrom() == StartFrom.Snapshot;
        if (token != null && merges) {
            return newCopy(null, source, "The checkpoint is gone from " + target.address() + ".");
        }
        if (token != null && (settings.startFrom() != StartFrom.Snapshot || territory.hasKeys())) {
            throw new Fault(
                    Reason.CHECKPOINT_LOST,
                    "The checkpoint is gone from " + target.address()
                            + ", so it is not known which writes it has. It was deleted, flushed or evicted." + RESYNC);
        }
        Tenure tenure = territory.tenure();
        if (tenure != null && tenure.virgin().sharedWith(tenure.held()).isEmpty()) {
            // A shard that has joined later gets its keys from the others, whose streams delete them.
            return fresh(Plan.Occasion.RECOVERY, source);
        }
        if (merges) {
            // Whose the target's keys are is for the snapshot to say.
            return fresh(Plan.Occasion.FIRST_START, source);
        }
        requireRoom(territory);
        requireHealthy(source);
        boolean meetsKeys = settings.onExistingData() != OnExistingData.Halt && territory.hasKeys();
        if (settings.startFrom() == StartFrom.Snapshot && meetsKeys) {
            // They may hold writes from after an older snapshot.
            return new Plan.NewCopy(Plan.Occasion.FIRST_START, source.head(), 0, null);
        }
        if (settings.startFrom() == StartFrom.Snapshot) {
            return settings.needsFreshSnapshot() || tenure != null
                    ? fresh(Plan.Occasion.FIRST_START, source)
                    : new Plan.NewCopy(Plan.Occasion.FIRST_START, 0, Long.MAX_VALUE, null);
        }
        Position start = settings.startFrom() == StartFrom.Latest ? source.latest() : source.earliest();
        Checkpoint first = checkpoint(start, source, target, startedAt, Checkpoint.settledAt(start));
        return new Plan.Begin(meetsKeys ? overExistingKeys(first, source) : first);
    }

    /** The checkpoint with which a copy of this snapshot starts. */
    Checkpoint startOf(Plan.Occasion occasion, Snapshot snapshot, Description source, Territory territory)
            throws IOException {
        if (occasion == Plan.Occasion.FIRST_START) {
            // The snapshot may have taken minutes.
            requireRoom(territory);
        }
        Checkpoint before = territory.target().lastStored();
        boolean merge = settings.onExistingData() == OnExistingData.Merge;
        boolean hasKeys = territory.hasKeys();
        Checkpoint.Copying stage = new Checkpoint.Copying(snapshot.id(), snapshot.bytes(), null, hasKeys && !merge);
        return checkpoint(
                        snapshot.position(),
                        source,
                        territory.target(),
                        context.progress().asOf(),
                        stage)
                .leavingStaleKeys(hasKeys && merge && occasion == Plan.Occasion.RECOVERY)
                .withLibraries(
                        before != null
                                ? before.libraries()
                                : occasion == Plan.Occasion.FIRST_START ? LibraryNames.NONE : LibraryNames.UNKNOWN);
    }

    /** The same for a two-way sync, which may have nothing to copy. */
    Checkpoint startOf(Openings.Opening opening, Description source, Territory territory) throws IOException {
        Snapshot snapshot = opening.snapshot();
        Checkpoint.Stage stage = opening.copies()
                ? new Checkpoint.Copying(snapshot.id(), snapshot.bytes(), null, opening.sweeps() && territory.hasKeys())
                : Checkpoint.settledAt(snapshot.position());
        return checkpoint(
                        snapshot.position(),
                        source,
                        territory.target(),
                        context.progress().asOf(),
                        stage)
                .withTwoWay(opening.passage());
    }

    Openings.Need needOf(Plan.Occasion occasion, @Nullable Checkpoint stored, Description source) {
        if (occasion == Plan.Occasion.FIRST_START) {
            return Openings.Need.FIRST_START;
        }
        if (stored == null) {
            return Openings.Need.LOST_CHECKPOINT;
        }
        if (!stored.scope().equals(scope)) {
            return Openings.Need.WIDER_SCOPE;
        }
        return source.history().ids().contains(stored.position().replicationId())
                ? Openings.Need.RECOVERY
                : Openings.Need.NEW_HISTORY;
    }

    private Checkpoint checkpoint(
            Position position, Description source, Target target, long asOf, Checkpoint.Stage stage) {
        boolean deadlines = Target.keysWithDeadline(target.info()) > 0;
        return new Checkpoint(origin(source), settings.tokenDigest(), scope, position, asOf, deadlines, false, stage)
                .withLibraries(LibraryNames.NONE);
    }

    void requireRoom(Territory territory) throws IOException {
        if (settings.onExistingData() == OnExistingData.Halt) {
            Room.require(territory, null);
        }
    }

    /** Without a position that the snapshot has to reach, it is a new one. */
    private Plan recover(@Nullable Position reached, Description source, Fault cause) throws Fault {
        if (settings.startFrom() != StartFrom.Snapshot) {
            requireHealthy(source);
            throw new Fault(
                    cause.reason(),
                    cause.getMessage() + " With startFrom " + settings.startFrom() + ", Piper copies nothing by itself."
                            + RESYNC);
        }
        return newCopy(reached, source, cause.getMessage());
    }

    private Plan newCopy(@Nullable Position reached, Description source, String cause) throws Fault {
        requireHealthy(source);
        if (shrunk != null && shrunk.replicationId().equals(source.history().currentId())) {
            if (clock.millis() < shrunk.retryAt()) {
                throw shrunk.fault();
            }
            return new Plan.NewCopy(Plan.Occasion.RECOVERY, source.head(), 0, cause);
        }
        // The target must not go back in time. Any snapshot of another history is newer than its checkpoint.
        long minOffset = reached == null || context.isLane()
                ? source.head()
                : source.history().ids().contains(reached.replicationId())
                        ? Math.min(reached.offset(), source.head())
                        : 0;
        return new Plan.NewCopy(Plan.Occasion.RECOVERY, minOffset, 0, cause);
    }

    private Plan fresh(Plan.Occasion occasion, Description source) throws Fault {
        requireHealthy(source);
        // Without a sweep, keys that are newer than the snapshot would stay, and get their writes again.
        boolean mayBeShared = !context.isLane()
                && (occasion == Plan.Occasion.FIRST_START || settings.onExistingData() != OnExistingData.Merge);
        return new Plan.NewCopy(occasion, source.head(), mayBeShared ? clock.millis() - startedAt : 0, null);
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
        switch (fault.reason()) {
            case LOG_GAP -> gap = fault;
            case TARGET_DIVERGED -> diverged = fault;
            case SOURCE_SHRANK ->
                shrunk = new Shrunk(fault, source.history().currentId(), clock.millis() + shrinking.nextMillis());
            default -> {}
        }
    }

    /** Whether the source is known to be whole, so that a copy may delete any share of the target. */
    boolean maySweepAnyShare() {
        return diverged != null && List.of(Keyless.SWAPPED, Refill.UNGUARDED).contains(diverged.getMessage());
    }

    void copyStarted() {
        gap = null;
        diverged = null;
        shrunk = null;
        lastBatchInDoubt = false;
        shrinking.reset();
    }

    void lastBatchInDoubt(boolean inDoubt) {
        lastBatchInDoubt = inDoubt;
    }
}
