package dev.piper.runtime.dialect;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.dialect.Dialect.Fit;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.Options;
import dev.piper.runtime.resp.RespWriter;

/** A write is in the stream only if its condition held at the source, so a condition can always be left out. */
final class StringCommands {
    private static final byte[] SET = Command.word("SET");
    private static final byte[] KEEPTTL = Command.word("KEEPTTL");
    private static final byte[] AND = Command.word("AND");
    private static final byte[] OR = Command.word("OR");
    private static final byte[] XOR = Command.word("XOR");
    private static final byte[] NOT = Command.word("NOT");

    /** In upper case, two-way sync would take it for a delete that Redis made on finding a key expired. */
    private static final byte[] UNLINK = Command.word("unlink");

    private StringCommands() {}

    /** Even a target that has these comparisons must not judge them again: it may have expired the key early. */
    static Fit set(Command command, RespWriter out) {
        Options options = command.options();
        if (!options.has(Option.IFEQ)
                && !options.has(Option.IFNE)
                && !options.has(Option.IFDEQ)
                && !options.has(Option.IFDNE)) {
            return Fit.AS_IS;
        }
        // Redis takes the comparand "get" out as if it were the option, so this word may be either.
        boolean ambiguous = command.is(Math.max(options.at(Option.IFEQ), options.at(Option.IFNE)) + 1, KEEPTTL);
        return ambiguous ? Fit.BY_IMAGE : Rewrite.keeping(lifetime(options), command, out);
    }

    /** As plain SETs, the keys and their deadlines are where the rest of a sync looks for them. */
    static Fit msetex(Command command, RespWriter out) {
        Option[] lifetime = lifetime(command.options());
        for (int key = 2; key + 1 < command.options().first(); key += 2) {
            out.command(3 + Rewrite.length(lifetime, command)).argument(SET);
            Rewrite.copy(key, key + 2, command, out);
            Rewrite.copy(lifetime, command, out);
        }
        return Fit.REWRITTEN;
    }

    static Fit delex(Command command, RespWriter out) {
        if (command.count() < 2) {
            return Fit.AS_IS;
        }
        Rewrite.copy(1, 2, command, out.command(2).argument(UNLINK));
        return Fit.REWRITTEN;
    }

    static boolean isClassicBitop(Command command) {
        return command.is(1, AND) || command.is(1, OR) || command.is(1, XOR) || command.is(1, NOT);
    }

    private static Option[] lifetime(Options options) {
        return new Option[] {requireNonNullElse(options.deadline(), Option.KEEPTTL)};
    }
}
