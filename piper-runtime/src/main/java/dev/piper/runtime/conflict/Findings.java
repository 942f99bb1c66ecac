package dev.piper.runtime.conflict;

import dev.piper.runtime.batch.Fingerprints;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Sets one arriving write against what is here and it did not know of. The object is reused. */
final class Findings {
    private final Ledger ledger;
    private final Streams streams;
    private final List<Entry> onField = new ArrayList<>();

    /** All of the key's entries. */
    final List<Entry> entries = new ArrayList<>();

    final List<Entry> missed = new ArrayList<>();
    final BitSet beatenFields = new BitSet();
    long print;

    @Nullable
    Entry open;

    /** An image has brought this very write. */
    boolean covered;

    /** The latest write that it, or one of its fields, loses to. */
    @Nullable
    Entry beater;

    boolean beatenWhole;

    /** The highest claim among the writes that it does not commute with, and itself. Null if it commutes with all. */
    @Nullable
    Rank rank;

    /** A write that users would call a conflict, and whether that won. */
    @Nullable
    Entry rival;

    boolean rivalWins;

    Findings(Ledger ledger) {
        this.ledger = ledger;
        streams = ledger.streams;
    }

    void lookUp(long keyPrint) {
        print = keyPrint;
        ledger.table.find(print, entries);
        open = null;
        for (int i = 0; i < entries.size(); i++) {
            open = entries.get(i).kind() == Kind.OPEN ? entries.get(i) : open;
        }
    }

    void examine(Write write, String site) {
        lookUp(ledger.print(write));
        missed.clear();
        beatenFields.clear();
        covered = false;
        beater = null;
        beatenWhole = false;
        rank = null;
        rival = null;
        for (int i = 0; i < entries.size(); i++) {
            Entry entry = entries.get(i);
            covered |= entry.kind() == Kind.COVERED
                    && streams.id(entry.id()).equals(write.id)
                    && write.offset <= entry.offset();
            if (entry.kind() != Kind.OPEN && entry.kind() != Kind.TAKING && streams.missed(site, write.seen, entry)) {
                missed.add(entry);
            }
        }
        for (int i = 0; i < ledger.flushes.size(); i++) {
            if (streams.missed(site, write.seen, ledger.flushes.get(i))) {
                missed.add(ledger.flushes.get(i));
            }
        }
        if (!missed.isEmpty()) {
            missed.forEach(entry -> onKey(write, entry));
            for (int field = 0; field < write.fieldCount; field++) {
                onField(write, site, field);
            }
        }
    }

    private void onKey(Write write, Entry here) {
        if (here.kind() == Kind.COVERED
                || here.kind() == Kind.DELETED_WHILE_FENCED
                || here.kind().commutesWith(write.kind)
                || here.kind().commutesApartWith(write.kind)) {
            return;
        }
        boolean later = isLater(here, write);
        contest(write, here, here.kind().contradicts(write.kind));
        boolean beats = switch (write.kind) {
            case DELETE -> here.kind() != Kind.IMAGE;
            case OVERWRITE -> later && here.kind().weight() == 2 && !here.kind().carries();
            case DEADLINE -> later && (here.kind() == Kind.DEADLINE || here.kind() == Kind.OVERWRITE);
            case MOVED, READ, IMAGE, COPIED, ASK, DOUBT -> false;
            default -> later && here.kind() == Kind.OVERWRITE;
        };
        if (beats) {
            beatenWhole = true;
            beatenBy(here);
        }
    }

    private void onField(Write write, String site, int field) {
        ledger.table.find(Fingerprints.join(print, write.fields[field]), onField);
        for (Entry here : onField) {
            if (streams.missed(site, write.seen, here) && !here.kind().commutesWith(write.kind)) {
                contest(write, here, true);
                if (write.kind != Kind.HASH_INCREMENT && wins(here, write)) {
                    beatenFields.set(field);
                    beatenBy(here);
                }
            }
        }
    }

    private void contest(Write write, Entry here, boolean contradicts) {
        boolean hereWins = wins(here, write);
        Rank winner;
        if (write.kind == Kind.MOVED) {
            winner = new Rank(Rank.INTACT, write.stamp, write.id);
        } else if (here.kind() == Kind.IMAGE && hereWins) {
            winner = streams.rankOf(here);
        } else if (hereWins) {
            winner =
                    new Rank(here.kind() == Kind.MOVED ? Rank.INTACT : Rank.WRITE, here.stamp(), streams.id(here.id()));
        } else {
            winner = new Rank(Rank.WRITE, write.stamp, write.id);
        }
        rank = winner.orHigher(rank);
        boolean expires = write.expiry
                || (write.kind == Kind.DELETE && hasMissed(null, Entry.VOLATILE))
                || (here.kind() == Kind.DELETE && here.has(Entry.VOLATILE));
        if (contradicts && !expires && (rival == null || hereWins)) {
            rival = here;
            rivalWins = hereWins;
        }
    }

    /** The site of an image gets every later write too, so it stays the one to publish. */
    private boolean wins(Entry here, Write write) {
        int heavier = here.kind().weight() - write.kind.weight();
        return here.kind().carries() || heavier > 0 || (heavier == 0 && isLater(here, write));
    }

    private boolean isLater(Entry here, Write write) {
        return here.stamp() > write.stamp
                || (here.stamp() == write.stamp && streams.id(here.id()).compareTo(write.id) > 0);
    }

    private void beatenBy(Entry here) {
        beater = beater == null || here.stamp() >= beater.stamp() ? here : beater;
    }

    /** Whether the write's site had yet to see one by this site's own, of this kind or any, that has these flags. */
    boolean hasMissed(@Nullable Kind kind, int flags) {
        for (Entry entry : missed) {
            if ((kind == null || entry.kind() == kind)
                    && (entry.flags() & flags) == flags
                    && streams.site(entry.id()).equals(Streams.OWN)) {
                return true;
            }
        }
        return false;
    }

    /** Whether the key waits for an image from this site. */
    boolean awaits(String site) {
        return open != null && streams.site(streams.id(open.id())).equals(site);
    }

    /** The highest rank among the key's images. */
    @Nullable
    Rank imageRank(boolean ownOnly) {
        Rank best = null;
        for (Entry entry : entries) {
            if (entry.kind() == Kind.IMAGE
                    && (!ownOnly || streams.site(entry.id()).equals(Streams.OWN))) {
                best = streams.rankOf(entry).orHigher(best);
            }
        }
        return best;
    }

    /** From where this track has to be read again to find all this once more. */
    long since(Track track) {
        long since = track.hereOffset;
        for (Entry entry : missed) {
            since = track.equals(ledger.trackOf(entry.hereId())) ? Math.min(since, entry.hereOffset()) : since;
        }
        return open != null && track.equals(ledger.trackOf(open.hereId())) ? Math.min(since, open.hereOffset()) : since;
    }

    /** The key's last event that took effect, if that is an overwrite by this site's own users. */
    @Nullable
    Entry ownLastOverwrite() {
        Entry last = null;
        for (Entry entry : entries) {
            boolean counts = entry.kind() != Kind.OPEN
                    && entry.kind() != Kind.TAKING
                    && !entry.has(Entry.BEATEN)
                    && !(entry.kind() == Kind.IMAGE && streams.site(entry.id()).equals(Streams.OWN));
            if (counts && last != null && entry.hereId() != last.hereId()) {
                return null;
            }
            last = counts && (last == null || entry.hereOffset() > last.hereOffset()) ? entry : last;
        }
        return last != null
                        && last.kind() == Kind.OVERWRITE
                        && streams.site(last.id()).equals(Streams.OWN)
                ? last
                : null;
    }
}
