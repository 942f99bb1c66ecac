package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.feed.Splitter;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.repair.Debts;
import dev.piper.runtime.repair.ExpiryGuard;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.twoway.Inbound;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Puts commands that have their target's names into the open batch, in the target's dialect and behind their checks. */
final class Emitter implements CommandReader.Handler {
    private final Target target;
    private final Batches batches;
    private final Debts debts;
    private final ExpiryGuard expiry;
    private final KeyRoles roles;
    private final @Nullable Inbound inbound;
    private final RespWriter rewritten = new RespWriter();
    private final Command standIn = new Command();
    private final Splitter splitter = new Splitter(this::oweOne);
    private boolean splitting;
    private int database;
    private long unitOffset;
    private long capturedAt;
    private boolean owesOnly;
    private boolean passing;
    private boolean emitted;

    Emitter(Target target, Batches batches, Debts debts, DeadlineIndex deadlines, @Nullable Inbound inbound) {
        this.inbound = inbound;
        this.target = target;
        this.batches = batches;
        this.debts = debts;
        expiry = new ExpiryGuard(deadlines, debts, target);
        roles = new KeyRoles(target.dialect());
    }

    /** For each command of the source. With {@code byImages} it is not sent, and the keys that it writes are owed. */
    void prepare(long startOfUnit, long captured, boolean byImages) {
        unitOffset = startOfUnit;
        capturedAt = captured;
        owesOnly = byImages;
        passing = false;
        splitting = false;
        emitted = false;
    }

    void select(int targetDatabase) {
        database = targetDatabase;
    }

    /** Whether the batch has gained anything since {@link #prepare}. */
    boolean hasEmitted() {
        return emitted;
    }

    @Override
    public void begin(Command command) throws IOException {
        begin(command.verb(), command);
    }

    void begin(Verb verb, Command command) throws IOException {
        passing = false;
        splitting = verb == Verb.MSETEX && !command.isWhole();
        if (splitting) {
            // Its deadline and its condition come too late to be checked.
            splitter.beginMsetex(command);
            return;
        }
        if (owesOnly) {
            oweWrittenKeys(verb, command);
            return;
        }
        int slot = slotOf(verb, command);
        if (target.hasApplied(slot, unitOffset)) {
            return;
        }
        emitted = true;
        rewritten.clear();
        if (inbound != null && hasKeys(verb) && !isAdmitted(inbound, verb, command, slot)) {
            return;
        }
        switch (Dialect.isRepeatable(verb, command)
                ? target.dialect().fit(verb, command, rewritten)
                : Dialect.Fit.BY_IMAGE) {
            case BY_IMAGE -> oweWrittenKeys(verb, command);
            case REWRITTEN -> sendRewritten(slot);
            default -> {
                expiry.before(verb, command, database, capturedAt);
                batches.in(database, slot);
                passing = true;
            }
        }
    }

    /** Sends these in place of the source's command. */
    void replace(RespWriter commands) throws IOException {
        Command next = new Command();
        for (int at = 0; at < commands.size(); ) {
            int end = next.parse(commands.bytes(), at, commands.size());
            begin(next);
            bytes(commands.bytes(), at, end);
            end(end);
            at = end;
        }
    }

    private static boolean hasKeys(Verb verb) {
        return !KeyRoles.isKeyless(verb) && verb != Verb.PUBLISH && verb != Verb.SPUBLISH;
    }

    /** Returns whether the command goes on as it is. What a two-way site leaves of one is plain in every version. */
    private boolean isAdmitted(Inbound site, Verb verb, Command command, int slot) throws IOException {
        Gate.Verdict verdict = site.admit(verb, command, database, slot, rewritten);
        if (verdict == Gate.Verdict.REWRITTEN) {
            batches.in(database, slot).raw(rewritten.bytes(), 0, rewritten.size());
        }
        return verdict == Gate.Verdict.AS_IS;
    }

    void owe(int inDatabase, byte[] bytes, int offset, int length) throws Fault {
        if (target.hasApplied(target.slotOf(bytes, offset, length), unitOffset)) {
            return;
        }
        emitted = true;
        if (inbound == null) {
            debts.owe(inDatabase, bytes, offset, length);
        } else {
            inbound.passOver(inDatabase, bytes, offset, length);
        }
    }

    private boolean oweOne(byte[] key, int length, RespWriter unused) throws Fault {
        owe(database, key, 0, length);
        return false;
    }

    private void oweWrittenKeys(Verb verb, Command command) throws IOException {
        roles.forEachWritten(
                verb,
                command,
                database,
                (in, key) -> owe(in, command.bytes(), command.offset(key), command.length(key)));
    }

    private void sendRewritten(int slot) throws IOException {
        for (int at = 0; at < rewritten.size(); ) {
            int end = standIn.parse(rewritten.bytes(), at, rewritten.size());
            expiry.before(standIn.verb(), standIn, database, capturedAt);
            expiry.after(batches.in(database, slot).raw(rewritten.bytes(), at, end - at));
            at = end;
        }
    }

    private int slotOf(Verb verb, Command command) throws RespException {
        if (!target.isCluster()) {
            return 0;
        }
        if (KeyRoles.isKeyless(verb) || command.count() < 2) {
            return Batches.EVERY_NODE;
        }
        int key = roles.firstKey(verb, command);
        return target.slotOf(command.bytes(), command.offset(key), command.length(key));
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) throws IOException {
        if (passing) {
            batches.rest().raw(bytes, from, to - from);
        } else if (splitting) {
            splitter.take(bytes, from, to, rewritten);
        }
    }

    @Override
    public void end(long offset) {
        if (passing) {
            expiry.after(batches.rest());
            passing = false;
        }
    }
}
