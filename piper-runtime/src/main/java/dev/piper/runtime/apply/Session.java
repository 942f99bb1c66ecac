package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.repair.Collector;
import dev.piper.runtime.repair.DeadlineIndex;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The worker's part in streaming: starts the applier, and does for it whatever blocks. */
final class Session {
    private static final long LOOK_MILLIS = 250;
    private static final long BUSY_LOOK_MILLIS = 5;
    private static final long SAMPLE_MILLIS = 1000;

    private final Context context;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final BigKeys bigKeys;
    private final Locator locator;
    private @Nullable Applier applier;
    private boolean reviewing;
    private long sampledAt;

    Session(Context context, Target target, DeadlineIndex deadlines, BigKeys bigKeys, Locator locator) {
        this.context = context;
        this.target = target;
        this.deadlines = deadlines;
        this.bigKeys = bigKeys;
        this.locator = locator;
    }

    /** Returns at {@code stopAt}, or when big keys are due. */
    void run(Source source, Checkpoint from, Position readFrom, long stopAt) throws IOException {
        reviewing = readFrom.offset() < from.position().offset();
        reopenDebts(from);
        try (Applier started = new Applier(context, target, deadlines, bigKeys.keys(), from, readFrom, stopAt)) {
            applier = started;
            started.follow(source, readFrom);
            Collector collector = started.collector();
            while (!Worker.ended(started.ended(), collector.owedKeys() > 0 ? BUSY_LOOK_MILLIS : LOOK_MILLIS)) {
                if (stopAt == Long.MAX_VALUE && bigKeys.isDue()) {
                    started.finishSoon();
                }
                watch(started, stopAt);
                Position reached = context.progress().position();
                deadlines.scanIfWanted(target, reached == null ? 0 : reached.offset(), () -> {
                    Worker.ended(started.ended(), 0);
                    watch(started, stopAt);
                });
            }
        }
    }

    /** Whether a command has failed whose keys are not on record yet. */
    boolean isLastBatchInDoubt() {
        return applier == null ? reviewing : applier.isLastBatchInDoubt();
    }

    /** Keys whose images were never confirmed owe them still. */
    private void reopenDebts(Checkpoint from) throws IOException {
        OwnKeys keys = target.keys();
        List<Integer> unconfirmed = target.databasesWithUnconfirmedImages();
        if (!unconfirmed.isEmpty()) {
            try (CopyWriter writer = CopyWriter.open(target, from, () -> from, () -> {})) {
                for (int database : unconfirmed) {
                    writer.add(database, "SUNIONSTORE", keys.owed(), keys.owed(), keys.mending());
                    writer.add(database, "UNLINK", keys.mending());
                }
                writer.drain();
            }
        }
    }

    private void watch(Applier running, long stopAt) throws IOException {
        locator.requireUnmoved(target.address());
        if (stopAt == Long.MAX_VALUE) {
            Collector collector = running.collector();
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
            sample(running, target.side().info("default"));
            sampledAt = context.clock().millis();
        }
    }

    private void sample(Applier running, Info info) throws Fault {
        running.targetSampled(info);
        String policy = info.text("maxmemory_policy");
        boolean evicts =
                policy.startsWith("allkeys") || (policy.startsWith("volatile") && info.number("evicted_keys") > 0);
        context.progress()
                .warn(
                        "eviction",
                        !evicts
                                ? null
                                : "The target's maxmemory-policy is " + policy
                                        + ", so it may drop keys that the source has. Set it to noeviction.");
        if (deadlines.isBloated(info.databases().stream()
                .mapToLong(Info.Database::keysWithDeadline)
                .sum())) {
            throw new Fault(Reason.STARTING, "The sync is renewing its index of deadlines.");
        }
    }
}
