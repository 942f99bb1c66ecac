package dev.piper.runtime.sync.apply;

import dev.piper.runtime.fault.RetryLoop;
import dev.piper.runtime.fault.RetryLoop.Next;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.fault.WorkerThread;
import dev.piper.runtime.listen.feed.LogDescription;
import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.redis.connection.ServerInfo;
import dev.piper.runtime.redis.connection.ServerLocator;
import dev.piper.runtime.redis.connection.SlotSet;
import dev.piper.runtime.redis.dialect.ServerRelease;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.KnownDatabases;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.copy.CopyWriter;
import dev.piper.runtime.sync.copy.SnapshotCopy;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.ownership.SlotOwnership;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.twoway.InitialCopyPlanner;
import dev.piper.runtime.sync.twoway.MergeCopyFilter;
import dev.piper.runtime.sync.twoway.TwoWaySubtask;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A subtask's worker: connects, plans, copies and streams, and starts again from the target's checkpoint after any failure. */
final class SyncWorker {
    private static final Logger LOG = Logger.getLogger(SyncWorker.class);
    private static final long HEALTHY_MILLIS = 900;
    private static final long COSTLY_MILLIS = 5000;
    private static final long NOTE_MILLIS = 1000;
    private static final int NO_GUARD = 100;
    /** A copy holds about 2 MiB of buffers, so those of all syncs at once would fill the heap. */
    private static final Semaphore COPIES = new Semaphore(32, true);

    private final SyncContext context;
    private final SyncSettings settings;
    private final SyncProgress progress;
    private final Sync.Sources sources;
    private final Consumer<Set<String>> onShards;
    private final SyncPlanner planner;
    private final CheckpointReader checkpoints;
    private final Streamer streamer;
    private final InitialCopyPlanner initialCopy;
    private final KnownDatabases databases = new KnownDatabases();
    private final Backoff backoff = new Backoff(Duration.ofMillis(40), Duration.ofSeconds(1));
    /** A copy that cannot be finished may cost a read of the whole snapshot each time. */
    private final Backoff longBackoff = new Backoff(Duration.ofSeconds(2), Duration.ofMinutes(1));

    private long startedAt;
    private boolean copying;
    private long notedAt;
    private boolean evictsOwnKeys;
    private boolean asksForRefill;
    private boolean sourceIsWhole;

    SyncWorker(SyncContext context, Sync.Sources sources, Consumer<Set<String>> onShards) {
        this.context = context;
        this.sources = sources;
        this.onShards = onShards;
        settings = context.settings();
        progress = context.progress();
        planner = new SyncPlanner(context);
        checkpoints = new CheckpointReader(context);
        initialCopy = new InitialCopyPlanner(context.clock());
        streamer = new Streamer(context, planner);
    }

    /** Returns when the source turns out to be a Cluster, or the subtask's shard is gone and its slots are given up. */
    void run(WorkerThread worker) throws InterruptedException {
        try (ServerLocator locator = context.locator()) {
            RetryLoop.run(
                    worker::stopping,
                    () -> {
                        startedAt = context.clock().millis();
                        copying = false;
                        return attempt(locator) ? Next.END : Next.AT_ONCE;
                    },
                    failure -> recover(Fault.unexpected(failure)));
        }
    }

    private Next recover(Fault fault) {
        if (fault.reason() == FaultReason.SOURCE_IS_CLUSTER && !context.isOfShard()) {
            return Next.END;
        }
        long ranMillis = context.clock().millis() - startedAt;
        boolean wasWell = progress.state() instanceof SyncState.Streaming || fault.reason() == FaultReason.STARTING;
        if (wasWell && ranMillis >= HEALTHY_MILLIS) {
            backoff.reset();
        }
        // The next attempt finds out whether it was more than an eviction.
        if (fault.reason() == FaultReason.CHECKPOINT_MOVED && evictsOwnKeys) {
            backoff.reset();
        } else {
            progress.stop(fault);
        }
        boolean costly = fault.reason() == FaultReason.SNAPSHOT_UNREADABLE
                || (copying && fault.reason() == FaultReason.TARGET_REJECTED && ranMillis >= COSTLY_MILLIS);
        return Next.after(costly ? longBackoff : backoff);
    }

    /** Returns whether the subtask has retired. */
    private boolean attempt(ServerLocator locator) throws IOException {
        try (Target target = connect(locator)) {
            progress.warn(
                    "release",
                    target.info().stream()
                            .map(info -> ServerRelease.warningIfUntested(info, "target"))
                            .filter(Objects::nonNull)
                            .findAny()
                            .orElse(null));
            Checkpoint stored = checkpoints.read(target);
            if (stored != null) {
                progress.found(stored);
            }
            evictsOwnKeys = Target.evictsAnyKey(target.info());
            progress.warn("eviction", StreamSupervisor.evictionWarning(target.info()));
            ManagedKeys managedKeys = new ManagedKeys(
                    target,
                    settings.scope(),
                    context.isOfShard() ? new SlotOwnership(target, onShards) : null,
                    context.twoWaySite() != null);
            try (TwoWaySubtask peer = join(managedKeys);
                    LogSource source = sources.open()) {
                LogDescription description = describe(source, stored == null ? null : planner.readFrom(stored, target));

                if (peer != null && description != null) {
                    peer.meet(description.history());
                }
                if (description == null || description.offsetSample().isShardGone()) {
                    return new RemovedShardDrain(context, streamer)
                            .run(new SyncEnds(source, managedKeys, locator, peer, null), stored, description);
                }
                progress.heard(description);
                // A Redis takes a new id when its first replica attaches, which may have been just now.
                requireAnotherRedis(target, stored == null ? target.sample() : target.info(), description);
                ClaimKeeper claim = new ClaimKeeper(context, managedKeys, description);
                claim.requireNoRival();
                SyncPlan plan = planner.decide(managedKeys, stored, description);
                claim.take(plan);
                carryOutOrLookAgain(plan, new SyncEnds(source, managedKeys, locator, peer, claim), description);
                return false;
            }
        }
    }

    private @Nullable TwoWaySubtask join(ManagedKeys managedKeys) throws IOException {
        if (context.twoWaySite() == null) {
            return null;
        }
        TwoWaySubtask peer = new TwoWaySubtask(context.twoWaySite(), managedKeys, settings.listen());
        peer.restoreCheckpoint();
        return peer;
    }

    /** Null for a shard of which nothing is left. */
    private static @Nullable LogDescription describe(LogSource source, @Nullable StreamPosition position)
            throws IOException {
        try {
            return source.describe(position);
        } catch (Fault fault) {
            if (fault.reason() != FaultReason.SHARD_GONE) {
                throw fault;
            }
            return null;
        }
    }

    private Target connect(ServerLocator locator) throws IOException {
        try {
            return context.openTarget(locator, databases);
        } catch (Fault fault) {
            progress.stop(fault);
            measureLag();
            throw fault;
        }
    }

    /** Keeps the lag in bytes growing while the target is away. */
    private void measureLag() {
        try (LogSource source = sources.open()) {
            progress.heard(source.describe(null));
        } catch (IOException e) {
            LOG.debugf("Sync %s: the source is away too: %s", context.keys().label(), e.getMessage());
        }
    }

    private static void requireAnotherRedis(Target target, List<ServerInfo> masters, LogDescription source)
            throws Fault {
        if (source.offsetSample().trouble() == null
                && masters.stream()
                        .anyMatch(info -> info.text("master_replid")
                                .equals(source.history().serverId()))) {
            throw new Fault(
                    FaultReason.SYNC_LOOP,
                    target.address()
                            + ", the target, is the source itself or its master. Correct spec.target.addresses.");
        }
    }

    private void carryOutOrLookAgain(SyncPlan plan, SyncEnds ends, LogDescription description) throws IOException {
        try {
            carryOut(plan, ends, description);
        } catch (Fault fault) {
            planner.failed(fault, description);
            if (fault.reason() != FaultReason.LOG_GAP && fault.reason() != FaultReason.TARGET_DIVERGED) {
                throw fault;
            }
            // Whether this halts the sync is for the next plan to say.
            LOG.warnf("Sync %s: %s", context.keys().label(), fault);
            throw new Fault(FaultReason.STARTING, fault.getMessage() + " Looking for a way on.");
        } finally {
            checkpoints.remember(ends.target());
        }
    }

    private void carryOut(SyncPlan plan, SyncEnds ends, LogDescription description) throws IOException {
        Checkpoint checkpoint;
        if (plan instanceof SyncPlan.NewCopy copy) {
            progress.enterUnlessHalted(new SyncState.Stopped(
                    new Fault(FaultReason.STARTING, "The sync is waiting for a snapshot of its source.")));
            checkpoint = ends.peer() == null
                    ? planner.startOf(
                            copy.occasion(),
                            ends.source().snapshot(copy.minOffset(), copy.maxAgeMillis()),
                            description,
                            ends.managedKeys())
                    : open(ends.peer(), copy, ends, description);
        } else {
            checkpoint =
                    plan instanceof SyncPlan.Begin begin ? begin.checkpoint() : ((SyncPlan.Resume) plan).checkpoint();
        }
        checkpoint = ends.peer() == null
                ? checkpoint.withTwoWay("")
                : checkpoint.withTwoWay(ends.peer().twoWayCheckpointOf(checkpoint));
        ends.renewClaim();
        if (!(plan instanceof SyncPlan.Resume) && checkpoint.stage() instanceof Checkpoint.Streaming) {
            Checkpoint first = checkpoint;
            try (CopyWriter writer = CopyWriter.open(ends.target(), first, () -> first, () -> {})) {
                if (ends.peer() != null && plan instanceof SyncPlan.NewCopy && asksForRefill) {
                    ends.peer().askForRefill(writer);
                }
                writer.finish(first);
            }
            if (plan instanceof SyncPlan.NewCopy) {
                beganWithoutKeys(ends);
            }
        }
        ends.managedKeys().publish();
        // A copy from the start shows the index every deadline, so that it needs no scan.
        boolean seesAll = checkpoint.stage() instanceof Checkpoint.Copying copying && copying.bookmark() == null;
        try (DeadlineIndex deadlines = ends.deadlines(context.scratch(), checkpoint.deadlines() && !seesAll)) {
            if (checkpoint.stage() instanceof Checkpoint.Copying) {
                checkpoint =
                        copyInTurn(ends, deadlines, checkpoint, plan instanceof SyncPlan.NewCopy copy ? copy : null);
            }
            if (ends.peer() != null) {
                ends.peer().endCopy();
            }
            checkpoints.remember(ends.target());
            progress.found(checkpoint);
            streamer.run(ends, deadlines, checkpoint, Long.MAX_VALUE);
        }
    }

    private Checkpoint open(TwoWaySubtask peer, SyncPlan.NewCopy copy, SyncEnds ends, LogDescription description)
            throws IOException {
        peer.beginCopy();
        Checkpoint stored = checkpoints.read(ends.target());
        Checkpoint last = stored == null ? context.lastCheckpoint().recall(settings) : stored;
        InitialCopyPlanner.InitialCopy opening = initialCopy.choose(
                peer,
                ends.source(),
                description,
                planner.needOf(copy.occasion(), stored, description),
                copy.occasion() == SyncPlan.Occasion.ORDERED ? null : last,
                stored != null && stored.stage() instanceof Checkpoint.Copying,
                () -> planner.requireRoom(ends.managedKeys()));
        asksForRefill = opening.asksForRefill();
        // Whatever a standby that reverts has beyond such a source, it has made itself.
        sourceIsWhole = peer.reverts()
                && stored == null
                && last != null
                && description.history().includes(last.position());
        return planner.startOf(opening, description, ends.managedKeys());
    }

    /** The source's snapshot was empty, which is as good as a copy of it. */
    private void beganWithoutKeys(SyncEnds ends) throws IOException {
        planner.copyStarted();
        streamer.copied();
        SlotOwnership ownership = ends.managedKeys().ownership();
        if (ownership != null) {
            ownership.filled(ownership.unsound());
        }
    }

    private Checkpoint copyInTurn(
            SyncEnds ends, DeadlineIndex deadlines, Checkpoint start, SyncPlan.@Nullable NewCopy plan)
            throws IOException {
        if (COPIES.availablePermits() == 0) {
            progress.enterUnlessHalted(new SyncState.Stopped(
                    new Fault(FaultReason.STARTING, "The sync is waiting for other copies of this piper to end.")));
        }
        try {
            COPIES.acquire();
        } catch (InterruptedException e) {
            throw WorkerThread.interrupted();
        }
        try {
            return copy(ends, deadlines, start, plan);
        } finally {
            COPIES.release();
        }
    }

    /** {@code plan} is null for a copy that goes on. */
    private Checkpoint copy(SyncEnds ends, DeadlineIndex deadlines, Checkpoint start, SyncPlan.@Nullable NewCopy plan)
            throws IOException {
        Checkpoint.Copying stage = (Checkpoint.Copying) start.stage();
        progress.enterUnlessHalted(new SyncState.Copying(
                stage.bookmark() == null ? 0 : stage.bookmark().offset(), stage.bytes()));
        copying = true;
        SlotOwnership ownership = ends.managedKeys().ownership();
        SlotSet unsound = SlotSet.NONE;
        if (ownership != null) {
            ownership.beginCopy();
            unsound = ownership.unsound();
        }
        int maxSweepPercent = plan != null
                        && plan.occasion() == SyncPlan.Occasion.RECOVERY
                        && !planner.maySweepAnyShare()
                        && !sourceIsWhole
                ? settings.maxSweepPercent()
                : NO_GUARD;
        AtomicReference<@Nullable String> untoldCause = new AtomicReference<>(plan == null ? null : plan.cause());
        Checkpoint done;
        try (MergeCopyFilter merge =
                ends.peer() == null ? null : initialCopy.copyFilter(ends.peer(), ends.source(), start)) {
            SnapshotCopy.Rules rules = new SnapshotCopy.Rules(
                    maxSweepPercent, settings.excludedCommands(), context.pace().share(), context.scratch(), merge);
            SnapshotCopy copy = new SnapshotCopy(ends.source(), ends.managedKeys(), deadlines, rules, start);
            done = copy.run(ends::renewClaim, doneBytes -> {
                copyStarted(untoldCause.getAndSet(null));
                progress.reached(start.position(), start.asOf());
                progress.enter(new SyncState.Copying(doneBytes, stage.bytes()));
                if (context.clock().millis() - notedAt >= NOTE_MILLIS) {
                    notedAt = context.clock().millis();
                    checkpoints.remember(ends.target());
                }
            });
            progress.warn(
                    "modules",
                    copy.leftBehind().isEmpty()
                            ? null
                            : "The keys are copied, but not what the source's modules keep outside of keys: "
                                    + String.join(", ", copy.leftBehind())
                                    + ". Create that on the target, for instance with FT.CREATE"
                                    + " for each index in the source's FT._LIST.");
        }
        copyStarted(untoldCause.get());
        copying = false;
        longBackoff.reset();
        streamer.copied();
        if (ownership != null) {
            ownership.filled(unsound);
        }
        return done;
    }

    private void copyStarted(@Nullable String cause) {
        planner.copyStarted();
        if (cause != null) {
            progress.copiedAgain(cause);
        }
    }
}
