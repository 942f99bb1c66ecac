package dev.piper.runtime.apply;

import dev.piper.crds.FlushPolicy;
import dev.piper.crds.OnExistingData;
import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.LibraryNames;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.AtomicMigration;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Inbound;
import dev.piper.runtime.twoway.SourceFence;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Decides about the commands that change more than keys: flushes, swaps, scripts and functions. */
final class Keyless {
    static final String SWAPPED = "The source ran SWAPDB, which cannot be replayed on a part of a target.";

    private final Context context;
    private final Territory territory;
    private final Batches batches;
    private final DeadlineIndex deadlines;
    private final Flushes flushes;
    private final Tally unit;
    private final Functions functions;
    private final @Nullable SourceFence fence;
    private int flushesSeen;
    private boolean swapped;

    /** The slots that the last command about slots has dropped. Redis tells of a move twice. */
    private Slots justDropped = Slots.NONE;

    Keyless(
            Context context,
            Territory territory,
            Batches batches,
            DeadlineIndex deadlines,
            Flushes flushes,
            Tally unit,
            LibraryNames libraries,
            @Nullable Inbound inbound) {
        fence = inbound == null ? null : inbound.fence();
        functions = new Functions(libraries);
        this.context = context;
        this.territory = territory;
        this.batches = batches;
        this.deadlines = deadlines;
        this.flushes = flushes;
        this.unit = unit;
    }

    void requireUnderstood(Command command) throws Fault {
        territory.target().dialect().requireUnderstood(command);
    }

    /**
     * Throws if the command is not understood, unless an earlier attempt has sent it. Returns true for a change of a search index
     * that cannot be made here: an index is over a whole server, and no key depends on it.
     */
    boolean leavesOut(Command command, boolean alreadySent) throws Fault {
        if (!Dialect.isAboutAnIndex(command)) {
            if (!alreadySent) {
                requireUnderstood(command);
            }
            return false;
        }
        if (territory.isPlain() && territory.target().dialect().knows(command) && !alreadySent) {
            return false;
        }
        context.progress()
                .warn(
                        "index",
                        "The source ran " + command.text(0) + " on \"" + command.text(1) + "\", and the target"
                                + (alreadySent
                                        ? " may have refused it."
                                        : " did not: it lacks the search module, or is not a plain copy of one server.")
                                + " Keys are not affected. Make the same change to the target's search indexes.");
        return true;
    }

    boolean staysAtFencedSource(Command command, int database) throws Fault {
        boolean stays = fence != null && fence.keepsBehind(command.verb(), command, database);
        unit.consumes |= stays;
        return stays;
    }

    /** Returns whether the command itself is sent. {@code start} is that of its unit. */
    boolean passes(Verb verb, Command command, int database, Position start) throws IOException {
        return switch (verb) {
            case FLUSHALL, FLUSHDB -> flush(verb, database, start);
            case SWAPDB -> swap(command);
            case EVAL, EVALSHA, FCALL -> requirePlain(verb);
            default -> true;
        };
    }

    /** For the commands about slots that move as a whole. The target loses their keys, since the new owner writes them again. */
    void cluster(Command command, Position start) throws Fault {
        Slots dropped = AtomicMigration.dropped(command);
        if (holdsAny(dropped.minus(justDropped))) {
            flush(new Flushes.Flush(Flushes.ALL_DATABASES, dropped), start);
        } else if (!dropped.isEmpty()) {
            // The shard may hold these slots later, so no slot of a Cluster may come to this command again.
            unit.consumes = true;
            batches.affectsEverySlot();
        }
        justDropped = dropped;
        Slots imported = AtomicMigration.imported(command);
        if (!territory.twoWay() && holdsAny(imported)) {
            flush(Flushes.endOfImport(imported), start);
        }
    }

    /** What is sent for a {@code FUNCTION} command; null if that is the command itself. */
    @Nullable
    RespWriter function(Command command, Position start) throws IOException {
        RespWriter out = new RespWriter();
        if (Functions.flushes(command) && isApplied("FUNCTION FLUSH", start)) {
            boolean unknown = !functions.loaded().isComplete();
            boolean all = territory.twoWay()
                    || (unknown
                            && context.settings().onExistingData() != OnExistingData.Merge
                            && flushes.meet(start, flushesSeen++, Flushes.NO_KEYS));
            functions.flush(all, out);
            context.progress()
                    .warn(
                            "functions",
                            all || !unknown
                                    ? null
                                    : "The source ran FUNCTION FLUSH, and it is not known which of the"
                                            + " target's libraries came from it. Compare FUNCTION LIST at both,"
                                            + " and delete those that the source no longer has.");
        }
        boolean translated = functions.translate(command, out);
        unit.libraries = functions.loaded();
        unit.consumes = true;
        batches.affectsEverySlot();
        return translated ? out : null;
    }

    /** For a command that the target may have run already. */
    static void requireRepeatable(Verb verb) throws Fault {
        if (verb == Verb.SWAPDB || verb == Verb.EVAL || verb == Verb.EVALSHA || verb == Verb.FCALL) {
            throw new Fault(
                    Reason.TARGET_DIVERGED,
                    "The source ran " + verb + ", and it is not known whether the target has too.");
        }
    }

    /** Whether a write comes before a flush that has been swept for. */
    boolean isSweptAhead(long unitOffset) {
        return flushes.isSweptAhead(unitOffset, flushesSeen);
    }

    void endUnit(long offset) {
        flushesSeen = 0;
        if (swapped) {
            swapped = false;
            deadlines.distrust(offset);
        }
    }

    private boolean flush(Verb verb, int database, Position start) throws Fault {
        if ((verb == Verb.FLUSHDB && !territory.scope().admitsDatabase(database)) || !isApplied(verb.name(), start)) {
            return false;
        }
        int flushed = verb == Verb.FLUSHALL
                ? Flushes.ALL_DATABASES
                : territory.scope().targetDatabase(database);
        return flush(new Flushes.Flush(flushed, Slots.ALL), start);
    }

    private boolean isApplied(String flush, Position start) throws Fault {
        FlushPolicy policy = context.settings().flush();
        if (policy == FlushPolicy.Halt) {
            throw new Fault(
                    Reason.FLUSH_REFUSED,
                    "The source ran " + flush + " after offset " + start.offset()
                            + ", and spec.flush is Halt. Set it to Apply to flush the target too, or to Skip to keep its keys.");
        }
        if (policy == FlushPolicy.Skip) {
            unit.consumes = true;
            unit.skipped++;
        }
        return policy != FlushPolicy.Skip;
    }

    private boolean flush(Flushes.Flush flush, Position start) throws Fault {
        boolean passes = flushes.meet(start, flushesSeen++, flush);
        unit.consumes = true;
        unit.applied += passes ? 0 : 1;
        batches.affectsEverySlot();
        return passes;
    }

    /** The checkpoint must not travel with database 0. The end of the batch writes it again. */
    private boolean swap(Command command) throws IOException {
        int first = (int) command.number(1);
        int second = (int) command.number(2);
        if (!territory.isPlain()) {
            if (first != second
                    && (territory.scope().admitsDatabase(first)
                            || territory.scope().admitsDatabase(second))) {
                throw new Fault(Reason.TARGET_DIVERGED, SWAPPED);
            }
            return false;
        }
        territory.target().requireDatabase(Math.max(first, second));
        batches.in(0, 0).add("DEL", territory.target().keys().checkpoint(), OwnKeys.claims());
        deadlines.distrust(Long.MAX_VALUE);
        swapped = true;
        return true;
    }

    private boolean requirePlain(Verb verb) throws Fault {
        if (!territory.isPlain()) {
            throw new Fault(
                    Reason.SOURCE_REJECTED,
                    "The source replicates " + verb + " itself, and not what the script wrote, so its keys"
                            + " are unknown. Set lua-replicate-commands to yes there, and change spec.resyncToken.");
        }
        return true;
    }

    private boolean holdsAny(Slots slots) {
        Tenure tenure = territory.tenure();
        return !(tenure == null ? slots : slots.sharedWith(tenure.held())).isEmpty();
    }
}
