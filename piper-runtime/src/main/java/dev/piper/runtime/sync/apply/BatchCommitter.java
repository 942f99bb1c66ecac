package dev.piper.runtime.sync.apply;

import dev.piper.crds.Relay;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.listen.feed.KeyImages;
import dev.piper.runtime.listen.feed.OffsetSample;
import dev.piper.runtime.listen.log.ReplicationIdHistory;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.redis.connection.RedisSide;
import dev.piper.runtime.sync.batch.Batch;
import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.DatabaseKey;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.repair.FailedWriteRepair;
import dev.piper.runtime.sync.repair.KeyImageWriter;
import dev.piper.runtime.sync.repair.OwedKeys;
import dev.piper.runtime.sync.twoway.TwoWayStream;
import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Ends batches, and reports to status only what the target has confirmed. */
final class BatchCommitter implements BatchSender.Outcomes, AutoCloseable {
    /** An idle checkpoint trails the stream by this much, so that a failover which loses some pings does not lose it. */
    private static final long IDLE_MILLIS = 10_000;

    private static final long SETTLE_MILLIS = 1000;

    /** The target has all up to {@code settled}, and its checkpoint may trail that by some pings. */
    record Confirmed(StreamPosition settled, StreamPosition checkpoint) {}

    private final SyncContext context;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final BatchSender batches;
    private final OwedKeys owed;
    private final FailedWriteRepair dataErrors;
    private final KeyImageWriter images;
    private final SyncLoopFilter route;
    private final @Nullable TwoWayStream inbound;
    private final BatchTotals open = new BatchTotals();
    private final BatchTotals sent = new BatchTotals();
    private Checkpoint stored;
    private long storedAt;
    private StreamPosition idleMark;
    private long idleMarkedAt;
    private @Nullable StreamPosition unconfirmed;
    private long unconfirmedAsOf;
    private volatile long errorsSoFar;
    private volatile boolean inDoubt;
    private volatile Confirmed confirmed;

    BatchCommitter(
            SyncContext context,
            SyncEnds ends,
            DeadlineIndex deadlines,
            StreamRange range,
            Map<DatabaseKey, String> largeKeys)
            throws IOException {
        ManagedKeys managedKeys = ends.managedKeys();
        Checkpoint from = range.from();
        this.context = context;
        target = managedKeys.target();
        confirmed = new Confirmed(range.readFrom(), from.position());
        this.deadlines = deadlines;
        stored = from;
        inDoubt = range.reviews();
        idleMark = from.position();
        storedAt = context.clock().millis();
        idleMarkedAt = storedAt;
        errorsSoFar = Target.errors(target.info());
        dataErrors = new FailedWriteRepair(target);
        route = new SyncLoopFilter(context, target, from, ends.peer());
        batches = target.batches(this);
        inbound = ends.peer() == null ? null : new TwoWayStream(ends.peer(), batches, from, largeKeys, deadlines);
        owed = new OwedKeys(batches, target, context.progress().asOf());
        images = new KeyImageWriter(batches, managedKeys, deadlines, context.scratch());
    }

    BatchTotals openTally() {
        return open;
    }

    Checkpoint stored() {
        return stored;
    }

    Confirmed confirmed() {
        return confirmed;
    }

    BatchSender batches() {
        return batches;
    }

    OwedKeys owed() {
        return owed;
    }

    SyncLoopFilter route() {
        return route;
    }

    /** Null unless the sync is two-way. */
    @Nullable
    TwoWayStream inbound() {
        return inbound;
    }

    void follow(ReplicationIdHistory history) throws Fault {
        route.source(history);
        if (batches.isEmpty()) {
            route.adopt(batches);
        }
        if (inbound != null) {
            inbound.follow(history);
        }
    }

    void sampled(OffsetSample offsetSample) {
        if (inbound != null) {
            inbound.fence().sampled(offsetSample);
        }
    }

    void warnOfShortcomings() {
        if (inbound != null) {
            inbound.drainMisuses(context.progress().conflicts()::misused);
            context.progress()
                    .warn("mesh", inbound.shortcoming(context.settings().relay() == Relay.Always));
        }
    }

    /** Returns how many keys it wrote. */
    int write(KeyImages taken) throws IOException {
        int written = images.write(taken);
        open.repaired += written;
        return written;
    }

    boolean isMending() {
        return images.isBusy();
    }

    boolean hasWork() {
        return !batches.isEmpty() || open.consumes || images.isBusy() || dataErrors.hasUnrecorded() || inDoubt;
    }

    long storedOffset() {
        return stored.position().offset();
    }

    /** Commits the open batch with the checkpoint at {@code written}. The target then has all up to {@code settled}. */
    void commit(StreamPosition written, StreamPosition settled, long asOf) throws Fault {
        dataErrors.record(owed);
        images.beforeCommit();
        StreamPosition before = new StreamPosition(
                written.replicationId(),
                stored.position().offset(),
                stored.position().database());
        StreamPosition position = written.offset() > before.offset() ? written : before;
        Checkpoint.Streaming last =
                new Checkpoint.Streaming(open.applied > 0 ? before : position, errorsSoFar, open.keyless);
        stored = stored.at(position, owed.promise(asOf), deadlines.anyDeadlines(), last)
                .withTargetIds(route.targetIds())
                .withTwoWay(inbound == null ? "" : inbound.seal(before.offset(), position.offset()));
        stored = open.libraries == null ? stored : stored.withLibraries(open.libraries);
        batches.commit(stored, route.via());
        inDoubt = false;
        storedAt = context.clock().millis();
        owed.batchSent();
        sent.take(open);
        unconfirmed = settled;
        unconfirmedAsOf = asOf;
    }

    /** With nothing to write, it still proves that the target is there, and keeps the checkpoint within the log's reach. */
    void idle(StreamPosition settled, long asOf) throws Fault {
        long now = context.clock().millis();
        StreamPosition written = new StreamPosition(settled.replicationId(), 0, 0);
        boolean due = stored.stage() instanceof Checkpoint.Streaming last
                && last.since().offset() < storedOffset()
                && now - storedAt >= SETTLE_MILLIS;
        if (now - idleMarkedAt >= IDLE_MILLIS) {
            written = new StreamPosition(settled.replicationId(), idleMark.offset(), idleMark.database());
            due |= now - storedAt >= IDLE_MILLIS / 2;
            idleMark = settled;
            idleMarkedAt = now;
        }
        if (due) {
            commit(written, settled, asOf);
        } else {
            batches.recheck();
            unconfirmed = settled;
            unconfirmedAsOf = asOf;
        }
    }

    /** Called when the batch before has committed. Returns whether that confirmed any of the source's writes. */
    boolean confirm() {
        if (unconfirmed == null) {
            return false;
        }
        boolean wrote = sent.consumes;
        owed.batchConfirmed();
        context.progress().count(sent.applied, sent.skipped, sent.repaired);
        // The keys of a write that has just failed are not on record yet.
        long asOf = dataErrors.hasUnrecorded() ? context.progress().asOf() : owed.reached(unconfirmedAsOf);
        context.progress().reached(unconfirmed, asOf);
        context.progress().committed(storedOffset());
        confirmed = new Confirmed(unconfirmed, stored.position());
        sent.clear();
        unconfirmed = null;
        return wrote;
    }

    void errorsSoFar(long count) {
        errorsSoFar = count;
    }

    boolean isLastBatchInDoubt() {
        return inDoubt;
    }

    @Override
    public void noted(byte[] bytes, int offset, int length) {
        owed.noted(bytes, offset, length);
    }

    @Override
    public void failed(Batch.@Nullable Traced traced, String error) throws IOException {
        inDoubt = true;
        if (traced == null || !dataErrors.accept(traced, error)) {
            throw RedisSide.TARGET.refusal(
                    target.address(),
                    traced == null
                            ? "a part of a very large transaction"
                            : traced.command().text(0),
                    error);
        }
    }

    @Override
    public void close() {
        batches.close();
    }
}
