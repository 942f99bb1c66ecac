package dev.piper.runtime.repair;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.dialect.Premises;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.Options;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;

/**
 * The target expires keys by its own clock. If it drops one that the source has renewed, replay loses the key or builds
 * half of it, and no reply shows that. So each command that could make the damage last gets a check in front of it.
 */
public final class ExpiryGuard {
    private static final byte[] PEXPIREAT = Command.word("PEXPIREAT");

    private final DeadlineIndex index;
    private final Debts debts;
    private final Target target;
    private final KeyRoles roles;
    private final MissingKeyGuard missingKeys;
    private final Premises.Visitor premise;
    private final RespWriter following = new RespWriter();
    private Command command = new Command();
    private int database;
    private long capturedAt;

    public ExpiryGuard(DeadlineIndex index, Debts debts, Target target) {
        this.index = index;
        this.debts = debts;
        this.target = target;
        roles = new KeyRoles(target.dialect());
        missingKeys = new MissingKeyGuard(index, debts, target);
        premise = (kind, operand) -> debts.checkPremise(command, database, kind, operand);
    }

    /** Adds what has to run before the command. A very long one may be only partly there. */
    public void before(Verb verb, Command next, int selected, long captured) throws IOException {
        command = next;
        database = selected;
        capturedAt = captured;
        missingKeys.before(verb, command, database, following);
        if (verb == Verb.OTHER || command.count() < 2) {
            return;
        }
        target.dialect().premises().forEach(verb, command, capturedAt, premise);
        switch (verb) {
            case SET -> set();
            case SETEX, PSETEX -> giveDeadline(2, verb == Verb.SETEX ? 1000 : 1);
            case RESTORE, RESTORE_ASKING -> restore();
            case EXPIRE, PEXPIRE, EXPIREAT, PEXPIREAT -> {
                checkItself();
                giveDeadline(2, verb == Verb.EXPIRE ? 1000 : verb == Verb.PEXPIRE ? 1 : 0);
            }
            case PERSIST -> {
                checkItself();
                forget(database, 1);
            }
            // On half a key these keep other elements than at the source, which may then outlive the source's key.
            case LTRIM, LSET, LINSERT, ZPOPMIN, ZPOPMAX, ZREMRANGEBYSCORE, ZREMRANGEBYRANK, ARINSERT, ARRING ->
                checkItself();
            case DEL, UNLINK -> {
                for (int key = 1; key < command.count(); key++) {
                    forget(database, key);
                }
            }
            case SCRIPT -> debts.scriptsMayBeFlushed();
            case SWAPDB -> debts.recount();
            default -> derive(verb);
        }
    }

    /** Adds what has to run after it. */
    public void after(RespWriter out) {
        if (following.size() > 0) {
            out.raw(following.bytes(), 0, following.size());
            following.clear();
        }
    }

    private void set() throws IOException {
        if (command.count() == 3 && command.isWhole()) {
            forget(database, 1);
            return;
        }
        Options options = command.options();
        if (!command.isWhole() || options.has(Option.XX)) {
            checkItself();
        }
        Option deadline = options.deadline();
        if (deadline == Option.EX || deadline == Option.PX) {
            giveDeadline(options.at(deadline) + 1, deadline == Option.EX ? 1000 : 1);
        } else if (!command.isWhole() || deadline != null) {
            remember(database, 1);
        } else if (!options.has(Option.KEEPTTL)) {
            forget(database, 1);
        }
    }

    private void restore() throws IOException {
        if (command.count() > 2 && command.number(2) == 0) {
            forget(database, 1);
        } else {
            giveDeadline(2, command.isWhole() && !command.options().has(Option.ABSTTL) ? 1 : 0);
        }
    }

    /** Redis 6 sends times to live, which would start again on the target. They count from the capture instead. */
    private void giveDeadline(int argument, int millisPerUnit) throws IOException {
        remember(database, 1);
        if (millisPerUnit > 0 && argument < command.count()) {
            long millis = Math.max(0, command.number(argument)) * millisPerUnit;
            following.command(3).argument(PEXPIREAT).argument(command.bytes(), command.offset(1), command.length(1));
            following.argument(
                    millis < 0 || millis > Long.MAX_VALUE - capturedAt ? Long.MAX_VALUE : capturedAt + millis);
        }
    }

    private void checkItself() throws Fault {
        if (mayHaveDeadline(1)) {
            debts.check(command, database, 1, true, database, 1);
        }
    }

    private void derive(Verb verb) throws IOException {
        roles.read(verb, command, database);
        if (roles.firstInput == roles.endOfInputs || roles.output < 0) {
            return;
        }
        target.requireDatabase(roles.outputDatabase);
        boolean inputsUnknown = !command.isWhole() || command.options().hasPatterns();
        if (inputsUnknown && (index.anyDeadlines() || debts.mayOwe())) {
            debts.owe(
                    roles.outputDatabase, command.bytes(), command.offset(roles.output), command.length(roles.output));
        }
        boolean hasDeadline = false;
        for (int input = roles.firstInput; input < roles.endOfInputs; input++) {
            hasDeadline = mayHaveDeadline(input);
            if (hasDeadline || debts.mayOwe()) {
                debts.check(command, database, input, hasDeadline, roles.outputDatabase, roles.output);
            }
        }
        if (verb == Verb.RENAME || verb == Verb.RENAMENX || verb == Verb.MOVE || verb == Verb.COPY) {
            if (verb != Verb.COPY) {
                forget(database, 1);
            }
            if (hasDeadline) {
                remember(roles.outputDatabase, roles.output);
            } else {
                forget(roles.outputDatabase, roles.output);
            }
        }
    }

    private boolean mayHaveDeadline(int key) {
        return index.mayHave(database, command.bytes(), command.offset(key), command.length(key));
    }

    private void remember(int in, int key) throws Fault {
        index.add(in, command.bytes(), command.offset(key), command.length(key));
    }

    private void forget(int in, int key) {
        index.remove(in, command.bytes(), command.offset(key), command.length(key));
    }
}
