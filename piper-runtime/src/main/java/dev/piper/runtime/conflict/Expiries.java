package dev.piper.runtime.conflict;

import dev.piper.runtime.batch.ConditionalDelete;
import org.jspecify.annotations.Nullable;

/** Decides, for one sync, what becomes of a lone delete, which is also how a Redis reports an expiry or an eviction. */
final class Expiries {
    private static final byte[] NO_NOTE = new byte[0];

    private final Court court;
    private final Findings found;
    private final Notes note = new Notes();

    Expiries(Court court, Findings found) {
        this.court = court;
        this.found = found;
    }

    /** Whether a fenced site's delete needs nothing done: the key will reach that site anew, or later with all others. */
    boolean isMoot(FenceMark.State source) {
        return source == FenceMark.State.EVICTING
                || (source != FenceMark.State.OPEN
                        && (found.hasMissed(Kind.DELETE, 0) || found.hasMissed(Kind.OVERWRITE, 0)));
    }

    /** Where the standby reverts: unless the key has expired by that site's clock, the note disputes it. */
    ConditionalDelete unlessExpired(Write dispute, long sourceTime) {
        return new ConditionalDelete(0, sourceTime + Deadlines.SLACK_MILLIS, false, NO_NOTE, note.only(dispute));
    }

    /** Null if the delete cannot have been an expiry. It has not lost to any write that is known. */
    @Nullable
    ConditionalDelete condition(Write delete, FenceMark.State source, long sourceTime) {
        if (source == FenceMark.State.OPEN && court.isFenced()) {
            // The primary's deletes always apply.
            return null;
        }
        long entry = court.ledger.deadlines.of(found.print);
        boolean expiredHere = entry == Deadlines.NONE && found.hasMissed(Kind.DELETE, Entry.VOLATILE);
        if (!expiredHere && !Deadlines.mayHavePassed(entry, sourceTime)) {
            return null;
        }
        delete.expiry = true;
        boolean deletes = source == FenceMark.State.OPEN;
        byte[] ifMet = deletes ? note.only(delete) : NO_NOTE;
        delete.skipped = true;
        long latest = entry == Deadlines.UNKNOWN ? sourceTime + Deadlines.SLACK_MILLIS : Deadlines.latest(entry);
        return new ConditionalDelete(Deadlines.earliest(entry), latest, deletes, ifMet, note.only(delete));
    }

    /** Whether a fenced site may have made this write on a key that it had expired, and that is still here. */
    boolean mayBuildOnExpiry(Write write, long sourceTime) {
        return write.kind != Kind.OVERWRITE
                && write.kind != Kind.DELETE
                && Deadlines.mayHavePassed(court.ledger.deadlines.of(found.print), sourceTime);
    }
}
