package dev.piper.runtime.conflict;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.fault.Fault;
import java.util.Comparator;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Follows a site's own stream, and decides from it which keys are disputed, and who has the better claim to each. */
final class Referee {
    private final Ledger ledger;
    private final Streams streams;
    private final Disputes disputes;
    private final Set<Rule> rules;
    private final Findings found;
    private final boolean isPair;
    private final Consumer<Conflict> onConflict;

    /** The lane and the stream of the last write, which are nearly always those of the next. */
    private String lane = "";

    private String id = "";
    private String site = "";
    private int index;

    /** Of the keys that a tied write has read: where to start again, if one of them may have differed. */
    private long suspectSince = -1;

    private boolean reading;

    Referee(Ledger ledger, Disputes disputes, Set<Rule> rules, int otherSites, Consumer<Conflict> onConflict) {
        this.ledger = ledger;
        this.disputes = disputes;
        this.rules = rules;
        this.onConflict = onConflict;
        streams = ledger.streams;
        found = new Findings(ledger);
        isPair = otherSites == 1;
    }

    /** A write by the site's own users, or by its Redis. */
    void own(Track track, Write write, long print, int flags) throws Fault {
        if (disputes.count() > 0 || write.tied) {
            found.lookUp(print);
            found.missed.clear();
            if (isInput(track, write, found.open != null)) {
                return;
            }
            abandonRedo(track, write);
            openIfSuspect(track, write);
        }
        ledger.record(track, print, write, track.hereId, flags);
        track.saw(track.hereId, write.offset);
    }

    /** A notice that the site has written itself. */
    void own(Track track, Write write, Notice notice) throws Fault {
        found.lookUp(ledger.print(write));
        found.missed.clear();
        Rank rank = Rank.parse(notice.rank());
        Entry open = found.open;
        Entry overwrite = open != null && open.has(Entry.REDO) ? found.ownLastOverwrite() : null;
        switch (notice.type()) {
            case ASK -> {
                open(track, write, rank);
                disputes.asked(found, rank, track);
            }
            case PROBE -> {
                if (overwrite == null) {
                    abandonRedo(track, write);
                } else {
                    String shard = ledger.shardOf(overwrite.hereId());
                    disputes.redo(new Chore(
                            Notice.Type.REDO,
                            write.database,
                            notice.key(),
                            notice.rank(),
                            notice.detail(),
                            shard,
                            overwrite.hereOffset() - 1));
                }
            }
            case REDO -> {
                if (notice.detail().isEmpty()) {
                    // The command could not be run again.
                    abandonRedo(track, write);
                } else if (overwrite == null) {
                    // It was no longer wanted, and ran because a later write had left the same value.
                    open(track, write, rank);
                }
                disputes.change(found, 0, Entry.REDO);
            }
            default -> {
                recordImage(track, write, track.hereId, rank, 0);
                if (open != null && !open.has(Entry.REDO) && rank.compareTo(streams.rankOf(open)) >= 0) {
                    disputes.close(found, track);
                }
            }
        }
    }

    /** An event of another site, from a note. */
    void arrived(Track track, Write write) throws Fault {
        if (!write.id.equals(id) || !write.lane.equals(lane)) {
            id = write.id;
            lane = write.lane;
            site = Streams.siteOf(lane);
            index = streams.claim(id, lane);
        }
        found.examine(write, site);
        switch (write.kind) {
            case IMAGE, COPIED -> image(track, write);
            case ASK -> ask(track, write, requireNonNull(write.rank));
            case DOUBT -> open(track, write, requireNonNull(write.rank));
            default -> {
                boolean differs =
                        found.open != null || !found.missed.isEmpty() || (write.tied && isAhead(track, write));
                if (!isInput(track, write, differs || write.skipped)) {
                    write(track, write);
                }
            }
        }
    }

    /** A write has failed on this key. */
    void doubt(Track track, Write write, String ofLane) throws Fault {
        found.lookUp(ledger.print(write));
        found.missed.clear();
        open(
                track,
                write,
                new Rank(Rank.DOUBT, 0, requireNonNullElse(streams.newestIdOf(ofLane), streams.id(track.hereId))));
    }

    private void write(Track track, Write write) throws Fault {
        if (found.covered) {
            if (!write.skipped) {
                yieldTo(track, write, requireNonNullElse(found.imageRank(false), rankOf(write)));
            }
            return;
        }
        track.saw(index, write.offset);
        boolean leftOut = write.skipped || !write.skippedFields.isEmpty();
        if (found.rank != null) {
            open(track, write, found.rank);
        }
        // An expiry that has met its condition was right, whatever had been written under that deadline.
        if (leftOut || (found.beater != null && !write.expiry)) {
            mend(track, write);
        }
        if (!found.beatenWhole) {
            abandonRedo(track, write);
        }
        openIfSuspect(track, write);
        Entry rival = found.rival;
        if (rival != null) {
            String other = streams.site(rival.id());
            onConflict.accept(new Conflict(
                    write.stamp, write.database, write.key(), site, other, found.rivalWins ? other : site));
        }
        // With one other site, nothing can arrive that has not seen this write.
        if (!isPair || found.open != null) {
            ledger.record(track, found.print, write, index, found.beatenWhole ? Entry.BEATEN : 0);
        }
    }

    /** The sync judged the write a moment before it ran, and may have judged otherwise than the stream now shows. */
    private void mend(Track track, Write write) throws Fault {
        Entry beater = found.beater;
        boolean asItShould = write.skipped
                ? found.beatenWhole
                : !found.beatenWhole && write.skippedFields.equals(found.beatenFields);
        if (asItShould) {
            return;
        }
        if (write.skipped || beater == null) {
            yieldTo(track, write, rankOf(write));
        } else if (!streams.site(beater.id()).equals(Streams.OWN)) {
            yieldTo(track, write, streams.rankOf(beater));
        } else if (rules.contains(Rule.REDO) && !write.tied && beater.equals(found.ownLastOverwrite())) {
            open(track, write, requireNonNull(found.rank), found.since(track), Entry.REDO);
        } else {
            yieldTo(track, write, new Rank(Rank.WRITE, beater.stamp(), write.id));
        }
    }

    /** Something has been written on top of the wrong value. */
    private void abandonRedo(Track track, Write write) throws Fault {
        if (found.open != null && found.open.has(Entry.REDO)) {
            disputes.change(found, 0, Entry.REDO);
            Entry overran = found.entries.stream()
                    .filter(entry -> entry.has(Entry.BEATEN))
                    .max(Comparator.comparingLong(Entry::hereOffset))
                    .orElse(null);
            boolean healed = write.kind == Kind.OVERWRITE && !write.tied && !write.skipped;
            if (overran != null && !healed) {
                yieldTo(
                        track,
                        write,
                        new Rank(Rank.WRITE, requireNonNull(found.open).stamp(), streams.id(overran.id())));
            }
        }
    }

    private void image(Track track, Write write) throws Fault {
        Rank rank = requireNonNullElse(write.rank, rankOf(write));
        boolean outranked = found.open != null && streams.rankOf(found.open).compareTo(rank) >= 0;
        if (write.unwanted && !outranked && !found.awaits(site)) {
            open(track, write, new Rank(Rank.WHOLE, Math.max(write.stamp, rank.stamp() + 1), streams.id(track.hereId)));
            return;
        }
        for (Entry entry : found.entries) {
            if (entry.kind() == Kind.TAKING && entry.id() == index && entry.offset() <= write.offset) {
                ledger.table.remove(found.print, entry);
            }
        }
        if (write.skipped && found.covered) {
            return;
        }
        boolean rightly = !write.skipped && ledger.mayTake(write, site, found);
        Entry overrun = write.skipped || rightly ? null : found.ownLastOverwrite();
        boolean redoes = rules.contains(Rule.REDO) && overrun != null && found.missed.contains(overrun);
        // A redo takes the image's writes out again, so those of third sites are judged when they arrive.
        boolean covers = !write.skipped && !redoes && cover(track, write);
        if (rightly) {
            disputes.close(found, track);
        } else if (redoes) {
            Rank own = new Rank(Rank.WRITE, requireNonNull(overrun).stamp(), streams.id(overrun.id()));
            open(track, write, own.orHigher(rank), found.since(track), Entry.REDO);
        } else if (write.skipped) {
            open(track, write, rank);
        } else {
            abandonRedo(track, write);
            yieldTo(track, write, keeperOfOverrun(write, rank));
        }
        if (!rightly) {
            disputes.change(found, 0, Entry.ASKED);
        }
        if (write.kind == Kind.IMAGE || covers || redoes) {
            recordImage(track, write, index, rank, write.skipped || redoes ? Entry.BEATEN : 0);
        } else {
            ledger.forget(new Entry(Kind.OTHER, 0, index, write.offset, track.hereId, track.hereOffset, 0));
        }
    }

    /** An image has overrun a write. A third site that made it can redo it, where the image's site may lose it in a race too. */
    private Rank keeperOfOverrun(Write image, Rank rank) {
        Entry lost = found.missed.stream()
                .filter(entry -> !entry.kind().carries())
                .max(Comparator.comparingLong(Entry::stamp))
                .orElse(null);
        return lost != null && lost.kind() == Kind.OVERWRITE && streams.isThird(streams.id(lost.id()), site)
                ? streams.rankOf(lost)
                : new Rank(Rank.WRITE, Math.max(lost == null ? image.stamp : lost.stamp(), rank.stamp()), image.id);
    }

    /** The value may hold writes of third sites that have yet to arrive here. Returns whether it does. */
    private boolean cover(Track track, Write write) throws Fault {
        ledger.absorb(write.seen);
        if (isPair) {
            return false;
        }
        Cut applied = track.reading.seen(write.bytes, write.keyOffset, write.keyLength);
        boolean any = false;
        for (Map.Entry<String, Long> stream : write.seen.offsets().entrySet()) {
            if (streams.isThird(stream.getKey(), site) && stream.getValue() > applied.at(stream.getKey())) {
                int third = streams.indexOf(stream.getKey());
                ledger.table.put(
                        found.print,
                        new Entry(Kind.COVERED, 0, third, stream.getValue(), track.hereId, track.hereOffset, 0));
                track.saw(third, stream.getValue());
                any = true;
            }
        }
        return any;
    }

    private void recordImage(Track track, Write write, int publisher, Rank rank, int flags) throws Fault {
        ledger.table.put(
                found.print,
                new Entry(
                        Kind.IMAGE,
                        rank.grade() | flags,
                        publisher,
                        write.offset,
                        track.hereId,
                        track.hereOffset,
                        rank.stamp()));
        track.saw(publisher, write.offset);
    }

    private void ask(Track track, Write write, Rank rank) throws Fault {
        // An image that the asker has yet to get is answer enough. If it does not take that, it asks again.
        boolean answered = found.missed.stream()
                .anyMatch(entry -> entry.kind() == Kind.IMAGE
                        && streams.site(entry.id()).equals(Streams.OWN)
                        && streams.rankOf(entry).compareTo(rank) >= 0);
        if (found.open != null || (!answered && streams.site(rank.id()).equals(Streams.OWN))) {
            open(track, write, rank);
        }
    }

    /** Whether the write's site had applied some write of a third site that has not arrived here. */
    private boolean isAhead(Track track, Write write) {
        Cut applied = track.reading.seen(write.bytes, write.keyOffset, write.keyLength);
        return write.seen.offsets().entrySet().stream()
                .anyMatch(stream ->
                        streams.isThird(stream.getKey(), site) && stream.getValue() > applied.at(stream.getKey()));
    }

    private boolean isInput(Track track, Write write, boolean differs) {
        boolean input = write.kind == Kind.READ;
        suspectSince = input && !reading ? -1 : suspectSince;
        if (input && differs) {
            suspectSince = Math.min(found.since(track), suspectSince < 0 ? Long.MAX_VALUE : suspectSince);
        }
        reading = input;
        return input;
    }

    private void openIfSuspect(Track track, Write write) throws Fault {
        if (write.tied && suspectSince >= 0) {
            open(track, write, rankOf(write), Math.min(suspectSince, found.since(track)), 0);
        }
    }

    private void yieldTo(Track track, Write write, Rank other) throws Fault {
        open(track, write, rules.contains(Rule.YIELD) ? new Rank(Rank.INTACT, other.stamp(), other.id()) : other);
    }

    private void open(Track track, Write write, Rank rank) throws Fault {
        open(track, write, rank, found.since(track), 0);
    }

    private void open(Track track, Write write, Rank rank, long since, int flags) throws Fault {
        if (rules.contains(Rule.SETTLE)) {
            disputes.open(write, found, rank, track, since, flags);
        }
    }

    private static Rank rankOf(Write write) {
        return new Rank(Rank.WRITE, write.stamp, write.id);
    }
}
