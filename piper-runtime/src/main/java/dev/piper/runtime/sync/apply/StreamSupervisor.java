package dev.piper.runtime.sync.apply;

import dev.piper.runtime.fault.CompletionSignal;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.fault.PeriodicStep;
import dev.piper.runtime.fault.WorkerThread;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.redis.connection.ServerInfo;
import dev.piper.runtime.redis.connection.SlotSet;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.DatabaseSlot;
import dev.piper.runtime.sync.batch.PiperKeys;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.copy.CopyWriter;
import dev.piper.runtime.sync.ownership.SlotOwnership;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.repair.ImageRequester;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The worker's part in streaming: starts the applier, and does for it whatever blocks. */
public final class StreamSupervisor {
    private static final long LOOK_MILLIS = 250;
    /** Other shards may be waiting for a slot, or other sites for an image. */
    private static final long SHARD_LOOK_MILLIS = 25;

    private static final long BUSY_LOOK_MILLIS = 5;
    private static final long SAMPLE_MILLIS = 1000;

    private final SyncContext context;
    private final SyncEnds ends;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final LargeKeyRepair largeKeys;
    private final ScopedFlushes flushes;
    private @Nullable StreamApplier applier;
    private boolean reviewing;
    private long sampledAt;
    private long unsettled;

    StreamSupervisor(
            SyncContext context,
            SyncEnds ends,
            DeadlineIndex deadlines,
            LargeKeyRepair largeKeys,
            ScopedFlushes flushes) {
        this.context = context;
        this.ends = ends;
        target = ends.target();
        this.deadlines = deadlines;
        this.largeKeys = largeKeys;
        this.flushes = flushes;
    }

    /** Returns the checkpoint at the range's end, or earlier if there is other work to do. */
    Checkpoint run(StreamRange range) throws IOException {
        reviewing = range.reviews();
        reopenOwedKeys(range.from());
        SlotOwnership ownership = ends.managedKeys().ownership();
        if (ownership != null) {
            ownership.startAt(target.furthest(range.from()).offset());
        }
        boolean endless = range.stopAt() == Long.MAX_VALUE;
        if (ends.peer() != null && Target.keysWithDeadline(target.info()) == 0) {
            ends.peer().scanDeadlinesIfNeeded(() -> {});
        }
        try (StreamApplier started = new StreamApplier(context, ends, deadlines, largeKeys, flushes, range)) {
            applier = started;
            started.targetSampled(target.info(), target.time());
            started.collector().count();
            context.progress().owed(started.collector().owedKeys());
            started.follow(ends.source());
            context.progress().heldBy(endless ? new SyncProgress.Holder(started.holds(), ends.managedKeys()) : null);
            long look = ownership == null && ends.peer() == null ? LOOK_MILLIS : SHARD_LOOK_MILLIS;
            CompletionSignal ending = new CompletionSignal(started.ended());
            while (!ending.comesWithin(started.collector().isBusy() || unsettled > 0 ? BUSY_LOOK_MILLIS : look)) {
                if (endless
                        && (largeKeys.isDue()
                                || started.isShardGone()
                                || (ownership != null && !ownership.unsound().isEmpty()))) {
                    started.finishSoon();
                }
                watch(started, endless);
                StreamPosition reached = context.progress().position();
                PeriodicStep betweenPages = () -> {
                    WorkerThread.ended(started.ended(), 0);
                    watch(started, endless);
                };
                deadlines.scanIfWanted(target, reached == null ? 0 : reached.offset(), betweenPages);
                if (ends.peer() != null) {
                    ends.peer().scanDeadlinesIfNeeded(betweenPages);
                }
            }
            return WorkerThread.await(started.ended());
        } finally {
            context.progress().heldBy(null);
        }
    }

    /** Whether a command has failed whose keys are not on record yet. */
    boolean isLastBatchInDoubt() {
        return applier == null ? reviewing : applier.isLastBatchInDoubt();
    }

    /** Keys whose images were never confirmed owe them still. */
    private void reopenOwedKeys(Checkpoint from) throws IOException {
        PiperKeys keys = target.keys();
        List<DatabaseSlot> unconfirmed = target.placesWith(keys::mending);
        if (!unconfirmed.isEmpty()) {
            try (CopyWriter writer = CopyWriter.open(target, from, () -> from, () -> {})) {
                for (DatabaseSlot place : unconfirmed) {
                    byte[] owed = keys.owed(place.slot());
                    writer.add(place, "SUNIONSTORE", owed, owed, keys.mending(place.slot()));
                    writer.add(place, "UNLINK", keys.mending(place.slot()));
                }
                writer.drain();
            }
        }
    }

    private void watch(StreamApplier running, boolean endless) throws IOException {
        if (!target.isCluster()) {
            ends.locator().requireUnmoved(target.address());
        }
        running.route().decide();
        unsettled = ends.peer() == null ? 0 : ends.peer().step();
        ImageRequester requester = running.collector();
        SlotOwnership ownership = ends.managedKeys().ownership();
        if (ownership != null) {
            BatchCommitter.Confirmed confirmed = running.confirmed();
            ownership.step(
                    confirmed.settled(),
                    confirmed.checkpoint(),
                    () -> running.isLastBatchInDoubt() ? SlotSet.ALL : requester.slotsWithOwedKeys());
        }
        if (endless) {
            requester.step();
            Fault failure = requester.failure();
            context.progress().owed(requester.owedKeys());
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

    private void sample(StreamApplier running, List<ServerInfo> masters) throws IOException {
        running.targetSampled(masters, target.time());
        ends.renewClaim();
        flushes.noticeNeighbours(target);
        if (Target.evictsAnyKey(masters)) {
            ends.managedKeys().publish();
        }
        Checkpoint stored = target.lastStored();
        if (stored != null) {
            context.lastCheckpoint().remember(context.settings(), stored);
        }
        context.progress().warn("eviction", evictionWarning(masters));
        if (deadlines.isBloated(Target.keysWithDeadline(masters))) {
            throw new Fault(FaultReason.STARTING, "The sync is renewing its index of deadlines.");
        }
    }

    public static @Nullable String evictionWarning(List<ServerInfo> masters) {
        return masters.stream()
                .filter(info -> info.mayEvictAnyKey() || info.evicts())
                .max(Comparator.comparing(ServerInfo::evicts))
                .map(info -> "The target's maxmemory-policy is " + info.text("maxmemory_policy")
                        + (info.evicts() ? ", and it has evicted keys. It lacks some" : ", so eviction may drop keys")
                        + " that the source has. Unless it is a cache, set it to noeviction.")
                .orElse(null);
    }
}
