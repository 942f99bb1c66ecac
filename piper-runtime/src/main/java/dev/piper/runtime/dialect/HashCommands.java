package dev.piper.runtime.dialect;

import dev.piper.runtime.dialect.Dialect.Fit;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.rdb.Abilities;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.Options;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;

/** The newer commands for hashes. A source sends every deadline as PXAT. Only Redis 8.4 and later take options after fields. */
final class HashCommands {
    private static final byte[] HDEL = Command.word("HDEL");
    private static final byte[] HSET = Command.word("HSET");
    private static final byte[] HPEXPIREAT = Command.word("HPEXPIREAT");
    private static final Option[] CONDITIONS = {Option.NX, Option.XX, Option.GT, Option.LT};
    private static final Option[] OF_HPEXPIREAT = {Option.NX, Option.XX, Option.GT, Option.LT, Option.FIELDS};

    /** Valkey's NX and XX are about the key, and have held. */
    private static final Option[] OF_HSETEX = {
        Option.FNX, Option.FXX, Option.KEEPTTL, Option.EX, Option.PX, Option.EXAT, Option.PXAT, Option.FIELDS
    };

    private HashCommands() {}

    /** For a target that has the command. */
    static Fit inUsualOrder(Verb verb, Command command, RespWriter out) {
        Options options = command.options();
        // Valkey alone takes two conditions at once.
        if (Rewrite.length(CONDITIONS, command) > 1) {
            return Fit.BY_IMAGE;
        }
        Option[] usual = verb == Verb.HSETEX ? OF_HSETEX : OF_HPEXPIREAT;
        boolean isUsual = options.endOf(Option.FIELDS) == command.count()
                && options.first() + Rewrite.length(usual, command) == command.count();
        return isUsual ? Fit.AS_IS : Rewrite.keeping(usual, command, out);
    }

    static Fit hgetdel(Command command, RespWriter out) {
        return Rewrite.onTheKey(HDEL, Option.FIELDS, command, out);
    }

    /** For a target without it. Redis 8 sends this for HINCRBYFLOAT too, on hashes that have never had a deadline. */
    static Fit hsetex(Command command, boolean targetHasFieldDeadlines, RespWriter out) throws Fault {
        Options options = command.options();
        Option deadline = options.deadline();
        if (deadline != null && !targetHasFieldDeadlines) {
            throw noFieldDeadlines(command);
        }
        if ((deadline != null && deadline != Option.PXAT) || (targetHasFieldDeadlines && options.has(Option.KEEPTTL))) {
            return Fit.BY_IMAGE;
        }
        Fit fit = Rewrite.onTheKey(HSET, Option.FIELDS, command, out);
        if (fit == Fit.REWRITTEN && deadline != null) {
            int fields = options.at(Option.FIELDS);
            int end = options.endOf(Option.FIELDS);
            out.command(5 + (end - fields - 2) / 2).argument(HPEXPIREAT);
            Rewrite.copy(1, 2, command, out);
            Rewrite.copy(options.at(deadline) + 1, options.endOf(deadline), command, out);
            Rewrite.copy(fields, fields + 2, command, out);
            for (int field = fields + 2; field < end; field += 2) {
                Rewrite.copy(field, field + 1, command, out);
            }
        }
        return fit;
    }

    static Fault noFieldDeadlines(Command command) {
        return Abilities.lacking(
                "The source gave key " + Rewrite.quoteKey(command, 1) + " hash-field deadlines, which the target lacks",
                Abilities.FOR_FIELD_DEADLINES);
    }
}
