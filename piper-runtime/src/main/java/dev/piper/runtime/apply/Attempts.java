package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Databases;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.copy.Copy;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.dialect.Release;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Merge;
import dev.piper.runtime.twoway.Openings;
import dev.piper.runtime.twoway.Peer;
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

/** A lane's worker: connects, plans, copies and streams, and starts again from the target's checkpoint after any failure. */
final class Attempts {
    private static final Logger LOG = Logger.getLogger(Attempts.class);
    private static final long HEALTHY_MILLIS = 900;
    private static final long COSTLY_MILLIS = 5000;
    private static final long NOTE_MILLIS = 1000;
    private static final int NO_GUARD = 100;
    /** A copy holds about 2 MiB of buffers, so those of all syncs at once would fill the heap. */
    private static final Semaphore COPIES = new Semaphore(32, true);

    private final Context context;
    private final SyncSettings settings;
    private final Progress progress;
    private final Sync.Sources sources;
    private final Consumer<Set<String>> onShards;
    private final Planner planner;
    private final CheckpointReader checkpoints;
    private final Streamer streamer;
    private final Openings openings;
    private final Databases databases = new Databases();
    private final Backoff backoff = new Backoff(Duration.ofMillis(40), Duration.ofSeconds(1));
    /** A copy that cannot be finished may cost a read of the whole snapshot each time. */
    private final Backoff longBackoff = new Backoff(Duration.ofSeconds(2), Duration.ofMinutes(1));

    private boolean copying;
    private long notedAt;
    private boolean evictsOwnKeys;
    private boolean asksForRefill;
    private boolean sourceIsWhole;

    Attempts(Context context, Sync.Sources sources, Consumer<Set<String>> onShards) {
        this.context = context;
        this.sources = sources;
        this.onShards = onShards;
        settings = context.settings();
        progress = context.progress();
        planner = new Planner(context);
        checkpoints = new CheckpointReader(context);
        openings = new Openings(context.clock());
        streamer = new Streamer(context, planner);
    }

    /** Returns when the source turns out to be a Cluster, or the lane's shard is gone and its slots are given up. */
    void run(Worker worker) throws InterruptedException {
        try (Locator locator = context.locator()) {
            while (!worker.stopping()) {
                long startedAt = context.clock().millis();
                copying = false;
                try {
                    if (attempt(locator)) {
                        return;
                    }
                } catch (IOException | RuntimeException e) {
                    if (worker.stopping()) {
                        return;
                    }
                    Fault fault = Fault.unexpected(e);
                    if (fault.reason() == Reason.SOURCE_IS_CLUSTER && !context.isLane()) {
                        return;
                    }
                    boolean wasWell =
                            progress.state() instanceof SyncState.Streaming || fault.reason() == Reason.STARTING;
                    if (wasWell && context.clock().millis() - startedAt >= HEALTHY_MILLIS) {
                        backoff.reset();
                    }
                    // The next attempt finds out whether it was more than an eviction.
                    if (fault.reason() == Reason.CHECKPOINT_MOVED && evictsOwnKeys) {
                        backoff.reset();
                    } else {
                        progress.stop(fault);
                    }
                    boolean costly = fault.reason() == Reason.SNAPSHOT_UNREADABLE
                            || (copying
                                    && fault.reason() == Reason.TARGET_REJECTED
                                    && context.clock().millis() - startedAt >= COSTLY_MILLIS);
                    Thread.sleep((costly ? longBackoff : backoff).nextMillis());
                }
            }
        }
    }

    /** Returns whether the lane has retired. */
    private boolean attempt(Locator locator) throws IOException {
        try (Target target = connect(locator)) {
            progress.warn(
                    "release",
                    target.info().stream()
                            .map(info -> Release.warningIfUntested(info, "target"))
                            .filter(Objects::nonNull)
                            .findAny()
                            .orElse(null));
            Checkpoint stored = checkpoints.read(target);
            if (stored != null) {
                progress.found(stored);
            }
            evictsOwnKeys = Target.evictsAnyKey(target.info());
            progress.warn("eviction", Session.evictionWarning(target.info()));
            Territory territory = new Territory(
                    target,
                    settings.scope(),
                    context.isLane() ? new Tenure(target, onShards) : null,
                    context.home() != null);
            try (Peer peer = join(territory);
                    Source source = sources.open()) {
                Description description = describe(source, stored == null ? null : planner.readFrom(stored, target));

                if (peer != null && description != null) {
                    peer.meet(description.history());
                }
                if (description == null || description.tick().isShardGone()) {
                    return new Retirement(context, streamer)
                            .run(new Site(source, territory, locator, peer, null), stored, description);
                }
                progress.heard(description);
                // A Redis takes a new id when its first replica attaches, which may have been just now.
                requireAnotherRedis(target, stored == null ? target.sample() : target.info(), description);
                OwnClaim claim = new OwnClaim(context, territory, description);
                claim.requireNoRival();
                Plan plan = planner.decide(territory, stored, description);
                claim.take(plan);
                carryOutOrLookAgain(plan, new Site(source, territory, locator, peer, claim), description);
                return false;
            }
        }
    }

    private @Nullable Peer join(Territory territory) throws IOException {
        if (context.home() == null) {
            return null;
        }
        Peer peer = new Peer(context.home(), territory, settings.listen());
        peer.restoreCheckpoint();
        return peer;
    }

    /** Null for a shard of which nothing is left. */
    private static @Nullable Description describe(Source source, @Nullable Position position) throws IOException {
        try {
            return source.describe(position);
        } catch (Fault fault) {
            if (fault.reason() != Reason.SHARD_GONE) {
                throw fault;
            }
            return null;
        }
    }

    private Target connect(Locator locator) throws IOException {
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
        try (Source source = sources.open()) {
            progress.heard(source.describe(null));
        } catch (IOException e) {
            LOG.debugf("Sync %s: the source is away too: %s", context.keys().label(), e.getMessage());
        }
    }

    private static void requireAnotherRedis(Target target, List<Info> masters, Description source) throws Fault {
        if (source.tick().trouble() == null
                && masters.stream()
                        .anyMatch(info -> info.text("master_replid")
                                .equals(source.history().serverId()))) {
            throw new Fault(
                    Reason.SYNC_LOOP,
                    target.address()
                            + ", the target, is the source itself or its master. Correct spec.target.addresses.");
        }
    }

    private void carryOutOrLookAgain(Plan plan, Site site, Description description) throws IOException {
        try {
            carryOut(plan, site, description);
        } catch (Fault fault) {
            planner.failed(fault, description);
            if (fault.reason() != Reason.LOG_GAP && fault.reason() != Reason.TARGET_DIVERGED) {
                throw fault;
            }
            // Whether this halts the sync is for the next plan to say.
            LOG.warnf("Sync %s: %s", context.keys().label(), fault);
            throw new Fault(Reason.STARTING, fault.getMessage() + " Looking for a way on.");
        } finally {
            checkpoints.remember(site.target());
        }
    }

    private void carryOut(Plan plan, Site site, Description description) throws IOException {
        Checkpoint checkpoint;
        if (plan instanceof Plan.NewCopy copy) {
            progress.enterUnlessHalted(new SyncState.Stopped(
                    new Fault(Reason.STARTING, "The sync is waiting for a snapshot of its source.")));
            checkpoint = site.peer() == null
                    ? planner.startOf(
                            copy.occasion(),
                            site.source().snapshot(copy.minOffset(), copy.maxAgeMillis()),
                            description,
                            site.territory())
                    : open(site.peer(), copy, site, description);
        } else {
            checkpoint = plan instanceof Plan.Begin begin ? begin.checkpoint() : ((Plan.Resume) plan).checkpoint();
        }
        checkpoint = site.peer() == null
                ? checkpoint.withTwoWay("")
                : checkpoint.withTwoWay(site.peer().passageOf(checkpoint));
        site.renewClaim();
        if (!(plan instanceof Plan.Resume) && checkpoint.stage() instanceof Checkpoint.Streaming) {
            Checkpoint first = checkpoint;
            try (CopyWriter writer = CopyWriter.open(site.target(), first, () -> first, () -> {})) {
                if (site.peer() != null && plan instanceof Plan.NewCopy && asksForRefill) {
                    site.peer().askForRefill(writer);
                }
                writer.finish(first);
            }
            if (plan instanceof Plan.NewCopy) {
                beganWithoutKeys(site);
            }
        }
        site.territory().publish();
        // A copy from the start shows the index every deadline, so that it needs no scan.
        boolean seesAll = checkpoint.stage() instanceof Checkpoint.Copying copying && copying.bookmark() == null;
        try (DeadlineIndex deadlines = site.deadlines(context.scratch(), checkpoint.deadlines() && !seesAll)) {
            if (checkpoint.stage() instanceof Checkpoint.Copying) {
                checkpoint = copyInTurn(site, deadlines, checkpoint, plan instanceof Plan.NewCopy copy ? copy : null);
            }
            if (site.peer() != null) {
                site.peer().endCopy();
            }
            checkpoints.remember(site.target());
            progress.found(checkpoint);
            streamer.run(site, deadlines, checkpoint, Long.MAX_VALUE);
        }
    }

    private Checkpoint open(Peer peer, Plan.NewCopy copy, Site site, Description description) throws IOException {
        peer.beginCopy();
        Checkpoint stored = checkpoints.read(site.target());
        Checkpoint last = stored == null ? context.lastCheckpoint().recall(settings) : stored;
        Openings.Opening opening = openings.choose(
                peer,
                site.source(),
                description,
                planner.needOf(copy.occasion(), stored, description),
                copy.occasion() == Plan.Occasion.ORDERED ? null : last,
                stored != null && stored.stage() instanceof Checkpoint.Copying,
                () -> planner.requireRoom(site.territory()));
        asksForRefill = opening.asksForRefill();
        // Whatever a standby that reverts has beyond such a source, it has made itself.
        sourceIsWhole = peer.reverts()
                && stored == null
                && last != null
                && description.history().includes(last.position());
        return planner.startOf(opening, description, site.territory());
    }

    /** The source's snapshot was empty, which is as good as a copy of it. */
    private void beganWithoutKeys(Site site) throws IOException {
        planner.copyStarted();
        streamer.copied();
        Tenure tenure = site.territory().tenure();
        if (tenure != null) {
            tenure.filled(tenure.unsound());
        }
    }

    private Checkpoint copyInTurn(Site site, DeadlineIndex deadlines, Checkpoint start, Plan.@Nullable NewCopy plan)
            throws IOException {
        if (COPIES.availablePermits() == 0) {
            progress.enterUnlessHalted(new SyncState.Stopped(
                    new Fault(Reason.STARTING, "The sync is waiting for other copies of this piper to end.")));
        }
        try {
            COPIES.acquire();
        } catch (InterruptedException e) {
            throw Worker.interrupted();
        }
        try {
            return copy(site, deadlines, start, plan);
        } finally {
            COPIES.release();
        }
    }

    /** {@code plan} is null for a copy that goes on. */
    private Checkpoint copy(Site site, DeadlineIndex deadlines, Checkpoint start, Plan.@Nullable NewCopy plan)
            throws IOException {
        Checkpoint.Copying stage = (Checkpoint.Copying) start.stage();
        progress.enterUnlessHalted(new SyncState.Copying(
                stage.bookmark() == null ? 0 : stage.bookmark().offset(), stage.bytes()));
        copying = true;
        Tenure tenure = site.territory().tenure();
        Slots unsound = Slots.NONE;
        if (tenure != null) {
            tenure.beginCopy();
            unsound = tenure.unsound();
        }
        int maxSweepPercent = plan != null
                        && plan.occasion() == Plan.Occasion.RECOVERY
                        && !planner.maySweepAnyShare()
                        && !sourceIsWhole
                ? settings.maxSweepPercent()
                : NO_GUARD;
        AtomicReference<@Nullable String> untoldCause = new AtomicReference<>(plan == null ? null : plan.cause());
        Checkpoint done;
        try (Merge merge = site.peer() == null ? null : openings.screen(site.peer(), site.source(), start)) {
            Copy.Rules rules = new Copy.Rules(
                    maxSweepPercent, settings.excludedCommands(), context.pace().share(), context.scratch(), merge);
            Copy copy = new Copy(site.source(), site.territory(), deadlines, rules, start);
            done = copy.run(site::renewClaim, doneBytes -> {
                copyStarted(untoldCause.getAndSet(null));
                progress.reached(start.position(), start.asOf());
                progress.enter(new SyncState.Copying(doneBytes, stage.bytes()));
                if (context.clock().millis() - notedAt >= NOTE_MILLIS) {
                    notedAt = context.clock().millis();
                    checkpoints.remember(site.target());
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
        if (tenure != null) {
            tenure.filled(unsound);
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
