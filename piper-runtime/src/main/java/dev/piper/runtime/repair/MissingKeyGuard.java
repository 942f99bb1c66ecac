package dev.piper.runtime.repair;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.util.BitSet;

/**
 * For a target that drops keys which the source still has: by eviction, or because its clock is ahead. A command that changes
 * such a key would build a part of it. So the key owes an image if it was missing, and is absent until that arrives.
 */
final class MissingKeyGuard {
    private final DeadlineIndex index;
    private final Debts debts;
    private final KeyRoles roles;
    private final BitSet needed = new BitSet();

    MissingKeyGuard(DeadlineIndex index, Debts debts, Target target) {
        this.index = index;
        this.debts = debts;
        roles = new KeyRoles(target.dialect());
    }

    /** Adds the checks to the batch, and what has to run after the command to {@code following}. */
    void before(Verb verb, Command command, int database, RespWriter following) throws IOException {
        if (!(debts.targetEvicts() || debts.targetIsAhead()) || command.count() < 2 || ignoresOldValue(verb, command)) {
            return;
        }
        needed.clear();
        roles.read(verb, command, database);
        needed.set(roles.firstInput, roles.endOfInputs);
        if (needed.isEmpty() || addsToOutput(verb)) {
            roles.forEachWritten(verb, command, database, (in, key) -> needed.set(key));
        }
        for (int key = needed.nextSetBit(0); key >= 0; key = needed.nextSetBit(key + 1)) {
            needed.set(
                    key,
                    debts.targetEvicts()
                            || index.mayHave(database, command.bytes(), command.offset(key), command.length(key)));
        }
        if (needed.isEmpty()) {
            return;
        }
        roles.forEachWritten(verb, command, database, (in, written) -> {
            for (int key = needed.nextSetBit(0); key >= 0; key = needed.nextSetBit(key + 1)) {
                debts.checkExists(command, database, key, in, written);
            }
            debts.dropIfOwed(command, in, written, following);
        });
    }

    /** Or leaves a missing key missing. */
    private static boolean ignoresOldValue(Verb verb, Command command) {
        return switch (verb) {
            case SET -> !command.options().has(Option.KEEPTTL);
            case SETEX,
                    PSETEX,
                    MSET,
                    MSETNX,
                    DEL,
                    UNLINK,
                    RESTORE,
                    RESTORE_ASKING,
                    EXPIRE,
                    PEXPIRE,
                    EXPIREAT,
                    PEXPIREAT,
                    PERSIST -> true;
            default -> false;
        };
    }

    private static boolean addsToOutput(Verb verb) {
        return switch (verb) {
            case SMOVE, RPOPLPUSH, BRPOPLPUSH, LMOVE, BLMOVE, PFMERGE -> true;
            default -> false;
        };
    }
}
