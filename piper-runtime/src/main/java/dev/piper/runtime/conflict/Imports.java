package dev.piper.runtime.conflict;

import dev.piper.runtime.rdb.MigrationTask;
import dev.piper.runtime.redis.AtomicMigration;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** The slots that a shard is importing atomically. Its stream shows that as writes, which are no user's. */
public final class Imports {
    private static final byte[] SYNCSLOTS = Command.word("SYNCSLOTS");
    private static final byte[] ESTABLISH = Command.word("ESTABLISH");
    private static final byte[] FINISH = Command.word("FINISH");
    private static final byte[] NAME = Command.word("NAME");
    private static final byte[] SLOTSRANGE = Command.word("SLOTSRANGE");

    private final Map<String, Slots> jobs = new HashMap<>();
    private Slots slots;

    Imports(Slots slots) {
        this.slots = slots;
    }

    /** Takes a {@code CLUSTER} or {@code TRIMSLOTS} command of the stream. */
    public void meet(Command command) throws IOException {
        MigrationTask task = AtomicMigration.task(command);
        if (task != null) {
            // Redis runs one task at a time.
            slots = task.isImporting() ? Slots.of(task.slots()) : Slots.NONE;
            return;
        }
        if (command.verb() == Verb.TRIMSLOTS) {
            slots = slots.minus(AtomicMigration.dropped(command));
        }
        int name = command.find(3, NAME) + 1;
        if (!command.is(1, SYNCSLOTS) || name == 0 || name >= command.count()) {
            return;
        }
        if (command.is(2, ESTABLISH)) {
            BitSet ranges = new BitSet();
            for (int at = command.find(3, SLOTSRANGE) + 1; at > 0 && at + 1 < command.count(); at += 2) {
                ranges.set((int) command.number(at), (int) command.number(at + 1) + 1);
            }
            jobs.put(command.text(name), Slots.of(ranges));
            add(Slots.of(ranges));
        } else if (command.is(2, FINISH)) {
            Slots done = jobs.remove(command.text(name));
            // The names of jobs are not stored, so one from before a restart ends all such.
            slots = done == null ? jobs.values().stream().reduce(Slots.NONE, Slots::plus) : slots.minus(done);
        }
    }

    public void add(Slots more) {
        slots = slots.plus(more);
    }

    Slots slots() {
        return slots;
    }

    boolean holds(byte[] bytes, int offset, int length) {
        return !slots.isEmpty() && slots.contains(Slots.slotOf(bytes, offset, length));
    }
}
