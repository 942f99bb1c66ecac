package dev.piper.runtime.conflict;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.util.BitSet;
import java.util.Locale;

/** Judges what one sync is about to write to a site, and notes it for that site's stream. One thread uses it. */
public final class Gate {
    private static final int MOST_GATHERED_BYTES = 2 * Notice.MOST_DUMP_BYTES;
    private static final byte[] DEL = Command.word("DEL");
    private static final byte[] UNLINK = Command.word("UNLINK");
    private static final byte[] HDEL = Command.word("HDEL");

    /** What becomes of a command. */
    public enum Verdict {
        AS_IS,
        REWRITTEN,
        LEFT_OUT
    }

    private final Court court;
    private final String site;
    private final Write write = new Write();
    private final Effects effects;
    private final Findings found;
    private final Notes notes = new Notes();
    private final BitSet leftOut = new BitSet();
    private final Effects.Visitor judge = this::judge;
    private int step;
    private boolean beaten;
    private boolean unseenInputs;

    public Gate(Court court, String lane, Dialect dialect) {
        this.court = court;
        site = Streams.siteOf(lane);
        write.lane = lane;
        effects = new Effects(dialect, write);
        found = new Findings(court.ledger);
    }

    /**
     * Whether a command in a two-way sync's transaction was put there by Redis, on finding a key or a field expired. Redis spells
     * those in upper case, so a sync spells its own in lower case.
     */
    public static boolean isByRedis(Command command) {
        return command.count() > 0 && (isSpelt(command, DEL) || isSpelt(command, UNLINK) || isSpelt(command, HDEL));
    }

    private static boolean isSpelt(Command command, byte[] name) {
        return command.length(0) == name.length && command.startsWith(0, name);
    }

    /** Collects a note or a notice that is longer than a frame. */
    public static void gather(RespWriter into, byte[] bytes, int from, int to) throws Fault {
        if (into.size() > MOST_GATHERED_BYTES) {
            throw new Fault(Reason.SOURCE_REJECTED, "A value of over 16 MiB was written to one of Piper's own keys.");
        }
        into.raw(bytes, from, to - from);
    }

    /** The events that follow were made at this place and time, by a site that had applied {@code seen}. */
    public void from(String id, long offset, long stamp, Cut seen) {
        write.id = id;
        write.offset = offset;
        write.stamp = stamp;
        write.seen = seen;
    }

    public Verdict admit(Verb verb, Command command, int database, RespWriter rewritten) throws IOException {
        step = KeyRoles.step(verb);
        beaten = false;
        leftOut.clear();
        boolean tied = effects.read(verb, command, database);
        synchronized (court) {
            if (tied) {
                unseenInputs = effects.hasUnseenInputs(command);
                effects.forEach(verb, command, database, next -> beaten |= next.kind != Kind.READ && loses(next));
            }
            effects.forEach(verb, command, database, judge);
        }
        int kept = command.count() - leftOut.cardinality();
        if (beaten || (!leftOut.isEmpty() && kept == (step > 0 ? 1 : 2))) {
            return Verdict.LEFT_OUT;
        }
        if (!command.isWhole() || (leftOut.isEmpty() && verb != Verb.MSETNX && !isByRedis(command))) {
            return Verdict.AS_IS;
        }
        // A key that is here already must not keep the other keys of an MSETNX out.
        rewritten
                .command(kept)
                .argument(Command.word(step == 2 ? "MSET" : command.text(0).toLowerCase(Locale.ROOT)));
        for (int at = leftOut.nextClearBit(1); at < command.count(); at = leftOut.nextClearBit(at + 1)) {
            rewritten.argument(command.bytes(), command.offset(at), command.length(at));
        }
        return Verdict.REWRITTEN;
    }

    private void judge(Write next) {
        if (next.tied) {
            next.skipped = next.kind == Kind.READ ? unseenInputs : beaten;
        } else if (loses(next)) {
            next.skipped = true;
            beaten = step == 0;
            leftOut.set(next.argument, next.argument + step);
        } else if (!found.beatenFields.isEmpty() && court.rules.contains(Rule.SKIP)) {
            next.skippedFields.or(found.beatenFields);
            effects.markSkippedFields(leftOut);
        }
        notes.add(next);
    }

    private boolean loses(Write next) {
        found.examine(next, site);
        return court.rules.contains(Rule.SKIP)
                && (found.beatenWhole || found.covered || (next.kind == Kind.MOVED && !found.missed.isEmpty()));
    }

    /** A write that cannot be replayed here, so its site has to publish the key. */
    public void passOver(int database, byte[] bytes, int offset, int length) {
        write.on(Kind.OTHER, database, bytes, offset, length);
        write.skipped = true;
        notes.add(write);
    }

    /** Returns whether a flush of the other site deletes this key here. */
    public boolean flushes(int database, byte[] key) {
        write.on(Kind.DELETE, database, key, 0, key.length);
        synchronized (court) {
            write.skipped = loses(write);
        }
        notes.add(write);
        return !write.skipped;
    }

    /** Takes another site's image or ask, with the key's name here. Returns whether to write the image. */
    public boolean hear(Notice notice, int database, byte[] key, boolean canWrite) throws Fault {
        write.on(notice.type() == Notice.Type.ASK ? Kind.ASK : Kind.IMAGE, database, key, 0, key.length);
        write.rank = Rank.parse(notice.rank());
        return take(canWrite && notice.type() == Notice.Type.IMAGE);
    }

    /** A site repeats a notice without a value for as long as it is asked. Returns false if that has been dealt with. */
    public boolean lacksLarge(String rank, int database, byte[] key) {
        synchronized (court) {
            found.lookUp(court.ledger.print(database, key, 0, key.length));
            Rank taken = found.imageRank(false);
            return found.open != null || taken == null || taken.compareTo(Rank.parse(rank)) < 0;
        }
    }

    /** Returns whether to take a disputed key from a snapshot. Call {@link #note} once it is written. */
    public boolean takesLarge(String rank, int database, byte[] key) {
        write.on(Kind.IMAGE, database, key, 0, key.length);
        write.rank = Rank.parse(rank);
        synchronized (court) {
            found.examine(write, site);
            return court.ledger.mayTake(write, site, found);
        }
    }

    private boolean take(boolean wanted) throws Fault {
        synchronized (court) {
            found.examine(write, site);
            write.skipped = !(wanted && court.ledger.mayTake(write, site, found));
            if (!write.skipped) {
                int id = court.ledger.streams.indexOf(write.id);
                court.ledger.table.put(
                        found.print, new Entry(Kind.TAKING, 0, id, write.offset, 0, 0, court.clock.getAsLong()));
            }
        }
        notes.add(write);
        return !write.skipped;
    }

    /**
     * Whether a snapshot's value of the key, or its lack of one, would undo nothing here. Call {@link #note} once it is written.
     */
    public boolean isUntouched(int database, byte[] bytes, int length) {
        write.on(Kind.COPIED, database, bytes, 0, length);
        synchronized (court) {
            found.examine(write, site);
        }
        return found.missed.isEmpty() && found.open == null;
    }

    public void note() {
        notes.add(write);
    }

    /**
     * Disputes the key that was asked about last. The snapshot's site gets the writes that it lacks, and then has them all. If it
     * has missed a stretch too and says the same of this site, the later write decides.
     */
    public void deferToSource() {
        dispute(new Rank(Rank.WHOLE, Rank.LAST_STAMP - latestMissed(), write.id));
    }

    /** Disputes it where neither site is known to have all its writes. A write that is known here wins. */
    public void contest(boolean sourceHasIt) {
        synchronized (court) {
            String own = court.ledger.ownId();
            dispute(
                    found.missed.isEmpty()
                            ? new Rank(Rank.DOUBT, 0, sourceHasIt ? write.id : own)
                            : new Rank(Rank.WRITE, latestMissed(), own));
        }
    }

    private long latestMissed() {
        return found.missed.stream()
                .filter(entry -> !entry.kind().carries())
                .mapToLong(Entry::stamp)
                .max()
                .orElse(0);
    }

    private void dispute(Rank rank) {
        write.kind = Kind.DOUBT;
        write.rank = rank;
        notes.add(write);
    }

    /** How many bytes of notes have gathered. */
    public int noted() {
        return notes.size();
    }

    public void takeBack(int size) {
        notes.truncate(size);
    }

    /** Writes the notes as one command, which has to share a transaction with what they describe. */
    public void writeNotes(byte[] key, RespWriter out) {
        out.command(3).argument(Command.word("SET")).argument(key).argument(notes.bytes(), 0, notes.size());
        notes.truncate(0);
    }
}
