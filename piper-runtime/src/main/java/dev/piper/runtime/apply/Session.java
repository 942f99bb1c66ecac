package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.fault.Ending;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.repair.Collector;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.territory.Tenure;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The worker's part in streaming: starts the applier, and does for it whatever blocks. */
public final class Session {
    private static final long LOOK_MILLIS = 250;
    /** Other shards may be waiting for a slot, or other sites for an image. */
    private static final long LANE_LOOK_MILLIS = 25;

    private static final long BUSY_LOOK_MILLIS = 5;
    private static final long SAMPLE_MILLIS = 1000;

    private final Context context;
    private final Site site;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final BigKeys bigKeys;
    private final Flushes flushes;
    private @Nullable Applier applier;
    private boolean reviewing;
    private long sampledAt;
    private long unsettled;

    Session(Context context, Site site, DeadlineIndex deadlines, BigKeys bigKeys, Flushes flushes) {
        this.context = context;
        this.site = site;
        target = site.target();
        this.deadlines = deadlines;
        this.bigKeys = bigKeys;
        this.flushes = flushes;
    }

    /** Returns the checkpoint at the stretch's end, or earlier if there is other work to do. */
    Checkpoint run(Stretch stretch) throws IOException {
        reviewing = stretch.reviews();
        reopenDebts(stretch.from());
        Tenure tenure = site.territory().tenure();
        if (tenure != null) {
            tenure.startAt(target.furthest(stretch.from()).offset());
        }
        boolean endless = stretch.stopAt() == Long.MAX_VALUE;
        if (site.peer() != null && Target.keysWithDeadline(target.info()) == 0) {
            site.peer().scanDeadlinesIfNeeded(() -> {});
        }
        try (Applier started = new Applier(context, site, deadlines, bigKeys, flushes, stretch)) {
            applier = started;
            started.targetSampled(target.info(), target.time());
            started.collector().count();
            context.progress().owed(started.collector().owedKeys());
            started.follow(site.source());
            context.progress().heldBy(endless ? new Progress.Holder(started.holds(), site.territory()) : null);
            long look = tenure == null && site.peer() == null ? LOOK_MILLIS : LANE_LOOK_MILLIS;
            Ending ending = new Ending(started.ended());
            while (!ending.comesWithin(started.collector().isBusy() || unsettled > 0 ? BUSY_LOOK_MILLIS : look)) {
                if (endless
                        && (bigKeys.isDue()
                                || started.isShardGone()
                                || (tenure != null && !tenure.unsound().isEmpty()))) {
                    started.finishSoon();
                }
                watch(started, endless);
                Position reached = context.progress().position();
                Step betweenPages = () -> {
                    Worker.ended(started.ended(), 0);
                    watch(started, endless);
                };
                deadlines.scanIfWanted(target, reached == null ? 0 : reached.offset(), betweenPages);
                if (site.peer() != null) {
                    site.peer().scanDeadlinesIfNeeded(betweenPages);
                }
            }
            return Worker.await(started.ended());
        } finally {
            context.progress().heldBy(null);
        }
    }

    /** Whether a command has failed whose keys are not on record yet. */
    boolean isLastBatchInDoubt() {
        return applier == null ? reviewing : applier.isLastBatchInDoubt();
    }

    /** Keys whose images were never confirmed owe them still. */
    private void reopenDebts(Checkpoint from) throws IOException {
        OwnKeys keys = target.keys();
        List<Place> unconfirmed = target.placesWith(keys::mending);
        if (!unconfirmed.isEmpty()) {
            try (CopyWriter writer = CopyWriter.open(target, from, () -> from, () -> {})) {
                for (Place place : unconfirmed) {
                    byte[] owed = keys.owed(place.slot());
                    writer.add(place, "SUNIONSTORE", owed, owed, keys.mending(place.slot()));
                    writer.add(place, "UNLINK", keys.mending(place.slot()));
                }
                writer.drain();
            }
        }
    }

    private void watch(Applier running, boolean endless) throws IOException {
        if (!target.isCluster()) {
            site.locator().requireUnmoved(target.address());
        }
        running.route().decide();
        unsettled = site.peer() == null ? 0 : site.peer().step();
        Collector collector = running.collector();
        Tenure tenure = site.territory().tenure();
        if (tenure != null) {
            Committer.Confirmed confirmed = running.confirmed();
            tenure.step(
                    confirmed.settled(),
                    confirmed.checkpoint(),
                    () -> running.isLastBatchInDoubt() ? Slots.ALL : collector.slotsInDebt());
        }
        if (endless) {
            collector.step();
            Fault failure = collector.failure();
            context.progress().owed(collector.owedKeys());
            context.progress()
                    .warn(
                            "images",
                            failure == null
                                    ? null
                                    : "Keys that differ cannot be mended for now. " + failure.getMessage());
        }
        if (context.clock().millis() - sampledAt >= SAMPLE_MILLIS) {
            sample(running, target.sample());
            sampledAt = context.clock().millis();
        }
    }

    private void sample(Applier running, List<Info> masters) throws IOException {
        running.targetSampled(masters, target.time());
        site.renewClaim();
        flushes.noticeNeighbours(target);
        if (Target.evictsAnyKey(masters)) {
            site.territory().publish();
        }
        Checkpoint stored = target.lastStored();
        if (stored != null) {
            context.lastCheckpoint().remember(context.settings(), stored);
        }
        context.progress().warn("eviction", evictionWarning(masters));
        if (deadlines.isBloated(Target.keysWithDeadline(masters))) {
            throw new Fault(Reason.STARTING, "The sync is renewing its index of deadlines.");
        }
    }

    public static @Nullable String evictionWarning(List<Info> masters) {
        return masters.stream()
                .filter(info -> info.mayEvictAnyKey() || info.evicts())
                .max(Comparator.comparing(Info::evicts))
                .map(info -> "The target's maxmemory-policy is " + info.text("maxmemory_policy")
                        + (info.evicts() ? ", and it has evicted keys. It lacks some" : ", so eviction may drop keys")
                        + " that the source has. Unless it is a cache, set it to noeviction.")
                .orElse(null);
    }
}
