package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.FenceMark;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.History;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Verb;

/** Follows the fence of a two-way sync's source, and keeps there what must not leave it. It belongs to the event loop. */
public final class SourceFence {
    private final Peer peer;
    private final Target target;
    private final Batches batches;
    private final Reading reading;
    private final Gate gate;

    /** Whether a two-way sync wrote this transaction, which is then no change of the source's own. */
    private boolean relayed;

    private long clockOffset;
    private History history;

    SourceFence(Peer peer, Batches batches, Reading reading, Gate gate) {
        this.peer = peer;
        target = peer.territory().target();
        this.batches = batches;
        this.reading = reading;
        this.gate = gate;
        history = peer.history();
    }

    public void sampled(Tick tick) {
        clockOffset = tick.takenAt() > 0 ? tick.sourceTime() - tick.takenAt() : clockOffset;
    }

    void follow(History next) {
        history = next;
    }

    void relayed(boolean byTwoWaySync) {
        relayed = byTwoWaySync;
    }

    /** Takes a {@code SET} of one of Piper's keys. Returns whether the checkpoint has to pass it. */
    public boolean meet(Command command) throws Fault {
        if (OwnKeys.isRefill(command)) {
            return meet(Refill.parse(command.text(2)));
        }
        if (!OwnKeys.isFence(command.copy(1), peer.sourceListen())) {
            return false;
        }
        FenceMark.State before = state();
        try {
            boolean changed = reading.meet(FenceMark.parse(command.text(2)));
            if (before == FenceMark.State.EVICTING && state() != before) {
                askForRefill(false);
            }
            return changed;
        } catch (IllegalArgumentException e) {
            throw Fault.of(e, Reason.CHECKPOINT_MISMATCH, "Cannot read the fence's mark in the source's stream");
        }
    }

    private boolean meet(Refill refill) throws Fault {
        if (!peer.court().isOwn(refill.id())) {
            return false;
        }
        if (state() == FenceMark.State.OPEN) {
            throw refill.fault();
        }
        if (!peer.isFenced()) {
            // This site has become the primary with those changes, so it is the other that needs the copy.
            askForRefill(true);
        }
        return true;
    }

    /** For each command, and each notice. */
    public void prepare(Command command, long capturedAt) {
        gate.under(isOwnChange(command) ? state() : FenceMark.State.OPEN, capturedAt + clockOffset);
    }

    /** Whether a command without keys stays at the source. It comes after {@link #prepare}. */
    public boolean keepsBehind(Verb verb, Command command, int database) throws Fault {
        boolean ofKeys = verb == Verb.FLUSHALL || verb == Verb.FLUSHDB || verb == Verb.SWAPDB;
        if (!gate.reverts() && !(ofKeys && isOwnChange(command) && state() != FenceMark.State.OPEN)) {
            return false;
        }
        boolean changesData = verb == Verb.FLUSHDB
                ? peer.territory().scope().admitsDatabase(database)
                : verb != Verb.PUBLISH
                        && verb != Verb.SPUBLISH
                        && verb != Verb.SCRIPT
                        && verb != Verb.CLUSTER
                        && verb != Verb.TRIMSLOTS;
        if (changesData) {
            askForRefill(false);
        }
        return true;
    }

    private boolean isOwnChange(Command command) {
        return !relayed || Gate.isByRedis(command);
    }

    private FenceMark.State state() {
        return FenceMark.stateOf(reading.fence());
    }

    private void askForRefill(boolean guarded) throws Fault {
        for (int slot : target.slotOfEachMaster()) {
            batches.in(0, slot).add(Refill.of(history, guarded).command(target, slot));
        }
    }
}
