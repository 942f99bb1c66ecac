package dev.piper.runtime.redis;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.rdb.MigrationTask;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.Verb;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * What Valkey 9 and Redis 8.4 say of slots that move as a whole. In both, the new owner's stream has the keys as writes, and
 * the old owner's has one command in place of their deletes.
 */
public enum AtomicMigration {
    NONE(""),
    VALKEY("CLUSTER GETSLOTMIGRATIONS"),
    REDIS("CLUSTER MIGRATION STATUS ALL");

    private static final Set<String> ENDED_IN_VALKEY = Set.of("success", "failed", "cancelled");
    private static final byte[] SYNCSLOTS = Command.word("SYNCSLOTS");
    private static final byte[] ASM_TASK = Command.word("ASM-TASK");
    private static final byte[] FINISH = Command.word("FINISH");
    private static final byte[] FLUSHSLOT = Command.word("FLUSHSLOT");

    private final String question;

    AtomicMigration(String question) {
        this.question = question;
    }

    public static AtomicMigration of(Info server) {
        if (server.text("valkey_version").matches("(9|[1-9][0-9]+)\\..*")) {
            return VALKEY;
        }
        return server.text("redis_version").matches("(8\\.([4-9]|[1-9][0-9])|9|[1-9][0-9]+)\\..*") ? REDIS : NONE;
    }

    /** The command whose reply {@link #importing} takes. */
    public Object[] question() {
        return question.split(" ", -1);
    }

    public Slots importing(Reply tasks) {
        Slots importing = Slots.NONE;
        for (Reply pairs : tasks.elements()) {
            Info fields = Info.ofPairs(pairs);
            if (this == REDIS) {
                MigrationTask task =
                        MigrationTask.of(fields.text("operation"), fields.text("state"), fields.text("slots"));
                importing = task.isImporting() ? importing.plus(Slots.of(task.slots())) : importing;
            } else if (fields.text("operation").equals("IMPORT") && !ENDED_IN_VALKEY.contains(fields.text("state"))) {
                importing =
                        importing.plus(Slots.parse(fields.text("slot_ranges").replace(' ', ',')));
            }
        }
        return importing;
    }

    /** Null unless this command of the stream tells of Redis's task. */
    public static @Nullable MigrationTask task(Command command) throws Fault {
        int text = command.is(1, SYNCSLOTS) ? command.find(3, ASM_TASK) + 1 : 0;
        try {
            return text == 0 || text == command.count() || command.length(text) == 0
                    ? null
                    : MigrationTask.parse(command.text(text));
        } catch (IllegalArgumentException e) {
            throw notUnderstood(command, e);
        }
    }

    /**
     * The slots whose keys the node no longer has after this command of its stream. Redis hides those that it has handed over at
     * once, and may trim them seconds later. A failed import counts only by its trim: a promoted replica calls one failed whose
     * slots it owns and keeps.
     */
    public static Slots dropped(Command command) throws Fault {
        try {
            if (command.verb() == Verb.TRIMSLOTS) {
                return trimmed(command);
            }
            if (command.is(1, FLUSHSLOT)) {
                return Slots.parse(command.text(2));
            }
        } catch (RespException | IllegalArgumentException | IndexOutOfBoundsException e) {
            throw notUnderstood(command, e);
        }
        MigrationTask task = task(command);
        return task != null && !task.imports() && task.isCompleted() ? Slots.of(task.slots()) : Slots.NONE;
    }

    /** The slots whose import may have ended with this command. Valkey does not name them. */
    public static Slots imported(Command command) throws Fault {
        MigrationTask task = task(command);
        if (task != null) {
            return task.imports() && !task.isImporting() ? Slots.of(task.slots()) : Slots.NONE;
        }
        return command.is(1, SYNCSLOTS) && command.is(2, FINISH) ? Slots.ALL : Slots.NONE;
    }

    private static Slots trimmed(Command command) throws RespException {
        if (!command.text(1).equalsIgnoreCase("RANGES") || command.count() != 3 + 2 * command.number(2)) {
            throw new IllegalArgumentException("it is not a list of ranges");
        }
        StringJoiner ranges = new StringJoiner(",");
        for (int at = 3; at < command.count(); at += 2) {
            ranges.add(command.number(at) + "-" + command.number(at + 1));
        }
        return Slots.parse(ranges.toString());
    }

    private static Fault notUnderstood(Command command, Exception cause) {
        return new Fault(
                Reason.SOURCE_REJECTED,
                "The source has moved slots by a " + command.text(0) + " that Piper does not understand: "
                        + cause.getMessage() + ". Upgrade Piper, or change spec.resyncToken for a new copy.");
    }
}
