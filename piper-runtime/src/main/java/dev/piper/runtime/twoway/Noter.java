package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.fault.Fault;

/** Puts a gate's notes into the open batch: many at once for a server, and each in the slot of its key for a Cluster. */
final class Noter {
    private static final int FULL_BYTES = 32 * 1024;

    private final Gate gate;
    private final Target target;
    private final Batches batches;
    private final Watch watch;

    Noter(Gate gate, Target target, Batches batches, Watch watch) {
        this.gate = gate;
        this.target = target;
        this.batches = batches;
        this.watch = watch;
    }

    /** Called between commands, after each event. */
    void noted(int slot) throws Fault {
        if (target.isCluster()) {
            write(slot);
        }
    }

    boolean isFull() {
        return gate.noted() >= FULL_BYTES;
    }

    void flush() throws Fault {
        write(0);
    }

    private void write(int slot) throws Fault {
        // A court that has been closed knows no writes, and would have let everything through.
        watch.requireOpen();
        if (gate.noted() > 0) {
            gate.writeNotes(target.keys().note(slot), batches.in(0, slot));
        }
    }
}
