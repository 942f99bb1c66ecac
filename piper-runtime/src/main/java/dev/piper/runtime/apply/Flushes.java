package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.copy.Sweep;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.territory.Claims;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * A flush may delete the sync's own territory only, which takes a scan. So the event loop stops in front of the unit that
 * holds it, the worker sweeps, and then the unit is applied. Where the territory is all of the target, it passes as it is.
 */
final class Flushes {
    static final int ALL_DATABASES = -1;

    /** It passes if the sync has the target to itself, and deletes nothing otherwise. */
    static final Flush NO_KEYS = new Flush(ALL_DATABASES, Slots.NONE);

    /** For this long after a flush, another counts as one of a series. */
    private static final long SERIES_MILLIS = 10_000;

    /** A database of the target, and slots of the source. Slots that have been {@code imported} are only checked. */
    record Flush(int database, Slots slots, boolean imported) {
        Flush(int database, Slots slots) {
            this(database, slots, false);
        }

        boolean deletes(int inDatabase, int sourceSlot) {
            return !imported && (database == ALL_DATABASES || database == inDatabase) && slots.contains(sourceSlot);
        }
    }

    private final Context context;
    private final Fault signal = new Fault(Reason.STARTING, "The sync is applying a flush.");
    private final List<Flush> inUnit = new CopyOnWriteArrayList<>();
    /** Where that unit starts. */
    private volatile @Nullable Position unit;

    private volatile long preparedAt = -1;
    private volatile boolean passes;
    private volatile long sweptAt;
    private volatile boolean stillAlone;

    Flushes(Context context) {
        this.context = context;
    }

    static Flush endOfImport(Slots slots) {
        return new Flush(ALL_DATABASES, slots, true);
    }

    /**
     * For the event loop. Throws unless this one, counted from 0 in its unit, is prepared. Returns whether it is sent
     * as it is.
     */
    boolean meet(Position start, int index, Flush flush) throws Fault {
        if (start.offset() == preparedAt && (passes || index < inUnit.size())) {
            return passes;
        }
        if (stillAlone && isInSeries()) {
            return true;
        }
        if (index == 0) {
            inUnit.clear();
        }
        inUnit.add(flush);
        unit = start;
        throw signal;
    }

    /** For the worker, about once a second. */
    void noticeNeighbours(Target target) throws IOException {
        stillAlone = stillAlone && isInSeries() && Claims.isAlone(target);
    }

    private boolean isInSeries() {
        return context.clock().millis() - sweptAt < SERIES_MILLIS;
    }

    /** Whether a write comes before a flush that has been swept for, which it must not outlive. */
    boolean isSweptAhead(long unitOffset, int flushesSeen) {
        return unitOffset == preparedAt && !passes && flushesSeen < inUnit.size();
    }

    @SuppressWarnings("ReferenceEquality")
    boolean isSignal(Fault fault) {
        return fault == signal;
    }

    /** For the start of an attempt: the offset of the unit that was met, if the source still has it. */
    long nextStop(Source source, Checkpoint at) throws IOException {
        preparedAt = -1;
        stillAlone = false;
        Position start = unit;
        if (start == null
                || at.position().offset() > start.offset()
                || !source.describe(null).history().includes(inside(start))) {
            forget();
            return Long.MAX_VALUE;
        }
        return start.offset();
    }

    void forget() {
        unit = null;
    }

    /** Returns the checkpoint to go on from, which says that the unit has been begun. */
    Checkpoint prepare(Site site, Checkpoint at) throws IOException {
        Territory territory = site.territory();
        for (Flush flush : inUnit) {
            if (flush.imported()) {
                requireWasSwept(territory, flush.slots());
            }
        }
        if (inUnit.stream().allMatch(Flush::imported)) {
            passes = false;
            preparedAt = at.position().offset();
            return at;
        }
        if (territory.target().furthest(at).offset() > at.position().offset()) {
            forget();
            throw new Fault(Reason.TARGET_DIVERGED, "Only a part of the target has had a flush.");
        }
        Sweep sweep = new Sweep(
                territory,
                (database, key) -> inUnit.stream()
                        .anyMatch(flush -> flush.deletes(database, territory.sourceSlot(database, key))));
        passes = territory.isPlain() && sweep.isAlone();
        Checkpoint begun = passes ? at : at.with(Checkpoint.settledAt(inside(at.position())), at.deadlines());
        if (!passes) {
            Checkpoint sweeping = begun;
            try (CopyWriter writer = CopyWriter.open(territory.target(), sweeping, () -> sweeping, () -> {})) {
                boolean ofSlots =
                        inUnit.stream().noneMatch(flush -> flush.slots().equals(Slots.ALL));
                sweep.delete(writer.through(
                        site.peer() == null ? null : site.peer().flushScreen(at, inside(at.position()), ofSlots)));
                writer.drain();
                if (isInSeries()
                        && inUnit.size() == 1
                        && !inUnit.contains(NO_KEYS)
                        && site.peer() == null
                        && territory.tenure() == null) {
                    // One sweep does for the whole series.
                    Position last = FlushSeries.last(site.source(), at.position(), territory.scope());
                    begun = at.at(last, at.asOf(), at.deadlines(), Checkpoint.settledAt(inside(last)));
                    writer.finish(begun);
                    unit = last;
                }
            }
        }
        stillAlone = passes;
        sweptAt = context.clock().millis();
        context.progress()
                .warn(
                        "flush",
                        !sweep.hasSpared()
                                ? null
                                : "The last flush left the keys that another sync's scope covers too."
                                        + " Give each sync a filter or a rewrite of its own.");
        preparedAt = begun.position().offset();
        return begun;
    }

    /** An import builds large keys by appending, so it is wrong on top of those that the old owner's sweep has spared. */
    private void requireWasSwept(Territory territory, Slots slots) throws IOException {
        if (new Sweep(territory, (database, key) -> slots.contains(territory.sourceSlot(database, key)))
                .wouldSpareAny()) {
            forget();
            throw new Fault(
                    Reason.TARGET_DIVERGED,
                    "The source has moved slots whose keys another sync's scope covers too."
                            + " Give each sync a filter or a rewrite of its own.");
        }
    }

    private static Position inside(Position start) {
        return new Position(start.replicationId(), start.offset() + 1, start.database());
    }
}
