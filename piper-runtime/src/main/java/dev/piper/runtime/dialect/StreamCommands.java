package dev.piper.runtime.dialect;

import dev.piper.runtime.dialect.Dialect.Fit;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.Options;
import dev.piper.runtime.resp.RespWriter;

/** The commands for streams whose options differ between versions, or between a replica and any other client. */
final class StreamCommands {
    private static final byte[] XDEL = Command.word("XDEL");
    private static final byte[] XTRIM = Command.word("XTRIM");
    private static final byte[] XIDMPRECORD = Command.word("XIDMPRECORD");
    private static final byte[] NO_ID = Command.word("*");
    private static final Option[] CREATING = {Option.NOMKSTREAM};
    private static final Option[] TRIMMING = {Option.MAXLEN, Option.MINID, Option.DELREF, Option.ACKED};
    private static final Option[] CREATING_AND_TRIMMING = {
        Option.NOMKSTREAM, Option.MAXLEN, Option.MINID, Option.DELREF, Option.ACKED
    };

    private StreamCommands() {}

    /**
     * XADD or XTRIM. A source makes a rough trim exact but keeps its LIMIT, and gives an idempotent entry its id. A replica takes
     * both, and any other server refuses them. KEEPREF is what all versions do anyway.
     */
    static Fit addOrTrim(Command command, boolean targetHeedsGroups, boolean targetTakesIdempotentIds, RespWriter out) {
        Options options = command.options();
        boolean idempotent = options.has(Option.IDMP) || options.has(Option.IDMPAUTO);
        if (idempotent && command.is(options.end(), NO_ID)) {
            // It was a duplicate, and changed nothing.
            return Fit.REWRITTEN;
        }
        if (!targetHeedsGroups && heedsGroups(options)) {
            return Fit.BY_IMAGE;
        }
        if (!idempotent && !options.has(Option.LIMIT) && !options.has(Option.KEEPREF)) {
            return Fit.AS_IS;
        }
        if (options.has(Option.IDMP)
                && targetTakesIdempotentIds
                && command.isWhole()
                && options.end() < command.count()) {
            return addAndRecord(command, out);
        }
        return Rewrite.keeping(CREATING_AND_TRIMMING, command, out);
    }

    /** For a target without XDELEX. What its other modes delete depends on the groups. */
    static Fit xdelex(Command command, RespWriter out) {
        return heedsGroups(command.options()) ? Fit.BY_IMAGE : Rewrite.onTheKey(XDEL, Option.IDS, command, out);
    }

    /** For Redis 6.2, which does not count what a group has read. */
    static Fit xgroup(Command command, RespWriter out) {
        return command.options().has(Option.ENTRIESREAD)
                ? Rewrite.keeping(new Option[] {Option.MKSTREAM}, command, out)
                : Fit.AS_IS;
    }

    /** Only an entry that exists can be recorded, and the trim may take the new one away. */
    private static Fit addAndRecord(Command command, RespWriter out) {
        Options options = command.options();
        Rewrite.keeping(CREATING, command, out);
        Rewrite.copy(1, 2, command, out.command(5).argument(XIDMPRECORD));
        Rewrite.copy(options.at(Option.IDMP) + 1, options.endOf(Option.IDMP), command, out);
        Rewrite.copy(options.end(), options.end() + 1, command, out);
        if (options.has(Option.MAXLEN) || options.has(Option.MINID)) {
            Rewrite.copy(
                    1,
                    2,
                    command,
                    out.command(2 + Rewrite.length(TRIMMING, command)).argument(XTRIM));
            Rewrite.copy(TRIMMING, command, out);
        }
        return Fit.REWRITTEN;
    }

    private static boolean heedsGroups(Options options) {
        return options.has(Option.DELREF) || options.has(Option.ACKED);
    }
}
