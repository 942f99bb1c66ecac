package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Databases;
import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.copy.Copy;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.repair.DeadlineIndex;
import java.io.IOException;
import java.time.Duration;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A sync's worker: connects, plans, copies and streams, and starts again from the target's checkpoint after any failure. */
final class Attempts {
    private static final Logger LOG = Logger.getLogger(Attempts.class);
    private static final long HEALTHY_MILLIS = 900;
    private static final int NO_GUARD = 100;

    private final Context context;
    private final SyncSettings settings;
    private final Progress progress;
    private final Sync.Sources sources;
    private final Planner planner;
    private final Databases databases = new Databases();
    private final BigKeys bigKeys;
    private final Backoff backoff = new Backoff(Duration.ofMillis(40), Duration.ofSeconds(1));
    /** A snapshot that cannot be read costs the whole copy each time. */
    private final Backoff longBackoff = new Backoff(Duration.ofSeconds(2), Duration.ofMinutes(1));

    /** Why the copy that is about to start is needed, unless it is the first. */
    private @Nullable String cause;

    Attempts(Context context, Sync.Sources sources, Memory memory) {
        this.context = context;
        this.sources = sources;
        settings = context.settings();
        progress = context.progress();
        planner = new Planner(settings, memory, context.clock());
        bigKeys = new BigKeys(context);
    }

    void run(Worker worker) throws InterruptedException {
        try (Locator locator = new Locator(context.network(), context.loop(), settings.target())) {
            while (!worker.stopping()) {
                long startedAt = context.clock().millis();
                try {
                    attempt(locator);
                } catch (IOException | RuntimeException e) {
                    if (worker.stopping()) {
                        return;
                    }
                    Fault fault = Fault.unexpected(e);
                    boolean wasWell =
                            progress.state() instanceof SyncState.Streaming || fault.reason() == Reason.STARTING;
                    if (wasWell && context.clock().millis() - startedAt >= HEALTHY_MILLIS) {
                        backoff.reset();
                    }
                    progress.stop(fault);
                    Thread.sleep((fault.reason() == Reason.SNAPSHOT_UNREADABLE ? longBackoff : backoff).nextMillis());
                }
            }
        }
    }

    private void attempt(Locator locator) throws IOException {
        try (Target target = connect(locator)) {
            Checkpoint stored = planner.read(target);
            if (stored != null) {
                progress.found(stored);
            }
            try (Source source = sources.open()) {
                Description description = source.describe(stored == null ? null : planner.readFrom(stored, target));
                progress.heard(description);
                // A Redis takes a new id when its first replica attaches, which may have been just now.
                requireAnotherRedis(
                        target, stored == null ? target.side().info("replication") : target.info(), description);
                Plan plan = planner.decide(target, stored, description);
                try {
                    carryOut(plan, source, description, target, locator);
                } catch (Fault fault) {
                    planner.failed(fault, description);
                    if (fault.reason() != Reason.LOG_GAP) {
                        throw fault;
                    }
                    // Whether a gap halts the sync is for the next plan to say.
                    LOG.warnf("Sync %s: %s", settings.keys().name(), fault);
                    throw new Fault(Reason.STARTING, fault.getMessage() + " Looking for a way on.");
                }
            }
        }
    }

    private Target connect(Locator locator) throws IOException {
        try {
            return Target.open(context.network(), settings.target(), locator, settings.keys(), databases);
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
            LOG.debugf("Sync %s: the source is away too: %s", settings.keys().name(), e.getMessage());
        }
    }

    private static void requireAnotherRedis(Target target, Info info, Description source) throws Fault {
        if (source.tick().trouble() == null
                && info.text("master_replid").equals(source.history().currentId())) {
            throw new Fault(
                    Reason.SYNC_LOOP,
                    target.address()
                            + ", the target, is the source itself or its master. Correct spec.target.addresses.");
        }
    }

    private void carryOut(Plan plan, Source source, Description description, Target target, Locator locator)
            throws IOException {
        Checkpoint checkpoint;
        int maxSweepPercent = NO_GUARD;
        cause = null;
        if (plan instanceof Plan.NewCopy copy) {
            progress.enterUnlessHalted(new SyncState.Stopped(
                    new Fault(Reason.STARTING, "The sync is waiting for a snapshot of its source.")));
            Snapshot snapshot = source.snapshot(copy.minOffset(), copy.maxAgeMillis());
            cause = copy.cause();
            checkpoint = planner.startOf(copy.occasion(), snapshot, description, target, progress.asOf());
            maxSweepPercent = copy.occasion() == Plan.Occasion.RECOVERY ? settings.maxSweepPercent() : NO_GUARD;
        } else if (plan instanceof Plan.Begin begin) {
            checkpoint = begin.checkpoint();
            try (CopyWriter writer = CopyWriter.open(target, checkpoint, begin::checkpoint, () -> {})) {
                writer.finish(checkpoint);
            }
        } else {
            checkpoint = ((Plan.Resume) plan).checkpoint();
        }
        // A copy from the start shows the index every deadline, so that it needs no scan.
        boolean seesAll = checkpoint.stage() instanceof Checkpoint.Copying copying && copying.bookmark() == null;
        try (DeadlineIndex deadlines = new DeadlineIndex(context.scratch(), checkpoint.deadlines() && !seesAll)) {
            if (checkpoint.stage() instanceof Checkpoint.Copying) {
                checkpoint = copy(source, target, deadlines, checkpoint, maxSweepPercent);
            }
            planner.remember(checkpoint);
            progress.found(checkpoint);
            stream(source, target, locator, deadlines, checkpoint);
        }
    }

    private Checkpoint copy(
            Source source, Target target, DeadlineIndex deadlines, Checkpoint start, int maxSweepPercent)
            throws IOException {
        Checkpoint.Copying stage = (Checkpoint.Copying) start.stage();
        progress.enterUnlessHalted(new SyncState.Copying(
                stage.bookmark() == null ? 0 : stage.bookmark().offset(), stage.bytes()));
        Checkpoint done = new Copy(
                        source, target, deadlines, context.scratch(), new Pace(settings.maxCommandsPerSecond()), start)
                .run(maxSweepPercent, doneBytes -> {
                    copyStarted();
                    progress.reached(start.position(), start.asOf());
                    progress.enter(new SyncState.Copying(doneBytes, stage.bytes()));
                });
        copyStarted();
        longBackoff.reset();
        return done;
    }

    private void copyStarted() {
        planner.copyStarted();
        if (cause != null) {
            progress.copiedAgain(cause);
            cause = null;
        }
    }

    /** Returns only to mend a key that is too big for an image. */
    private void stream(Source source, Target target, Locator locator, DeadlineIndex deadlines, Checkpoint from)
            throws IOException {
        Position readFrom = planner.readFrom(from, target);
        long stopAt = bigKeys.mendOrChooseStop(source, target, from, readFrom);
        if (stopAt == BigKeys.MENDED) {
            return;
        }
        Session session = new Session(context, target, deadlines, bigKeys, locator);
        try {
            session.run(source, from, readFrom, stopAt);
        } finally {
            planner.lastBatchInDoubt(session.isLastBatchInDoubt());
        }
    }
}
