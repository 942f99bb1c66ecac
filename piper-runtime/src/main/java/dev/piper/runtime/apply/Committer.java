package dev.piper.runtime.apply;

import dev.piper.crds.Relay;
import dev.piper.runtime.batch.Batch;
import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Key;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.repair.DataErrors;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.repair.Debts;
import dev.piper.runtime.repair.ImageWriter;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Inbound;
import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Ends batches, and reports to status only what the target has confirmed. */
final class Committer implements Batches.Outcomes, AutoCloseable {
    /** An idle checkpoint trails the stream by this much, so that a failover which loses some pings does not lose it. */
    private static final long IDLE_MILLIS = 10_000;

    private static final long SETTLE_MILLIS = 1000;

    /** The target has all up to {@code settled}, and its checkpoint may trail that by some pings. */
    record Confirmed(Position settled, Position checkpoint) {}

    private final Context context;
    private final Target target;
    private final DeadlineIndex deadlines;
    private final Batches batches;
    private final Debts debts;
    private final DataErrors dataErrors;
    private final ImageWriter images;
    private final Route route;
    private final @Nullable Inbound inbound;
    private final Tally open = new Tally();
    private final Tally sent = new Tally();
    private Checkpoint stored;
    private long storedAt;
    private Position idleMark;
    private long idleMarkedAt;
    private @Nullable Position unconfirmed;
    private long unconfirmedAsOf;
    private volatile long errorsSoFar;
    private volatile boolean inDoubt;
    private volatile Confirmed confirmed;

    Committer(Context context, Site site, DeadlineIndex deadlines, Stretch stretch, Map<Key, String> largeKeys)
            throws IOException {
        Territory territory = site.territory();
        Checkpoint from = stretch.from();
        this.context = context;
        target = territory.target();
        confirmed = new Confirmed(stretch.readFrom(), from.position());
        this.deadlines = deadlines;
        stored = from;
        inDoubt = stretch.reviews();
        idleMark = from.position();
        storedAt = context.clock().millis();
        idleMarkedAt = storedAt;
        errorsSoFar = Target.errors(target.info());
        dataErrors = new DataErrors(target);
        route = new Route(context, target, from, site.peer());
        batches = target.batches(this);
        inbound = site.peer() == null ? null : new Inbound(site.peer(), batches, from, largeKeys, deadlines);
        debts = new Debts(batches, target, context.progress().asOf());
        images = new ImageWriter(batches, territory, deadlines, context.scratch());
    }

    Tally openTally() {
        return open;
    }

    Checkpoint stored() {
        return stored;
    }

    Confirmed confirmed() {
        return confirmed;
    }

    Batches batches() {
        return batches;
    }

    Debts debts() {
        return debts;
    }

    Route route() {
        return route;
    }

    /** Null unless the sync is two-way. */
    @Nullable
    Inbound inbound() {
        return inbound;
    }

    void follow(History history) throws Fault {
        route.source(history);
        if (batches.isEmpty()) {
            route.adopt(batches);
        }
        if (inbound != null) {
            inbound.follow(history);
        }
    }

    void sampled(Tick tick) {
        if (inbound != null) {
            inbound.fence().sampled(tick);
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
    int write(Images taken) throws IOException {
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
    void commit(Position written, Position settled, long asOf) throws Fault {
        dataErrors.record(debts);
        images.beforeCommit();
        Position before = new Position(
                written.replicationId(),
                stored.position().offset(),
                stored.position().database());
        Position position = written.offset() > before.offset() ? written : before;
        Checkpoint.Streaming last =
                new Checkpoint.Streaming(open.applied > 0 ? before : position, errorsSoFar, open.keyless);
        stored = stored.at(position, debts.promise(asOf), deadlines.anyDeadlines(), last)
                .withTargetIds(route.targetIds())
                .withTwoWay(inbound == null ? "" : inbound.seal(before.offset(), position.offset()));
        stored = open.libraries == null ? stored : stored.withLibraries(open.libraries);
        batches.commit(stored, route.via());
        inDoubt = false;
        storedAt = context.clock().millis();
        debts.batchSent();
        sent.take(open);
        unconfirmed = settled;
        unconfirmedAsOf = asOf;
    }

    /** With nothing to write, it still proves that the target is there, and keeps the checkpoint within the log's reach. */
    void idle(Position settled, long asOf) throws Fault {
        long now = context.clock().millis();
        Position written = new Position(settled.replicationId(), 0, 0);
        boolean due = stored.stage() instanceof Checkpoint.Streaming last
                && last.since().offset() < storedOffset()
                && now - storedAt >= SETTLE_MILLIS;
        if (now - idleMarkedAt >= IDLE_MILLIS) {
            written = new Position(settled.replicationId(), idleMark.offset(), idleMark.database());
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

    /** Called when the gate has opened. Returns whether that confirmed any of the source's writes. */
    boolean confirm() {
        if (unconfirmed == null) {
            return false;
        }
        boolean wrote = sent.consumes;
        debts.batchConfirmed();
        context.progress().count(sent.applied, sent.skipped, sent.repaired);
        // The keys of a write that has just failed are not on record yet.
        long asOf = dataErrors.hasUnrecorded() ? context.progress().asOf() : debts.reached(unconfirmedAsOf);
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
        debts.noted(bytes, offset, length);
    }

    @Override
    public void failed(Batch.@Nullable Traced traced, String error) throws IOException {
        inDoubt = true;
        if (traced == null || !dataErrors.accept(traced, error)) {
            throw Side.TARGET.refusal(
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
