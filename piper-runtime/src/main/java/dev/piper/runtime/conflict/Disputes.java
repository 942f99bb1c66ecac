package dev.piper.runtime.conflict;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Fault;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The keys that are not settled. Each stays open until this site has published its image or taken another's, and comes up again
 * and again until then, so no lost notice can leave it behind.
 */
final class Disputes implements AutoCloseable {
    private static final long AGAIN_MILLIS = 500;

    /** A long queue is not worth going round fast. */
    private static final int KEYS_IN_A_MILLISECOND = 50;

    private static final int TURNS_FOR_A_STRANGER = 6;

    private final Ledger ledger;
    private final Streams streams;
    private final Set<String> sites;
    private final LongSupplier clock;
    private final Findings found;
    private final KeyQueue fresh;
    private final KeyQueue again;
    private final Deque<Chore> redos = new ArrayDeque<>();
    private long serial;
    private long count;

    Disputes(Ledger ledger, Set<String> sites, Path scratch, LongSupplier clock) {
        this.ledger = ledger;
        this.sites = sites;
        this.clock = clock;
        streams = ledger.streams;
        found = new Findings(ledger);
        fresh = new KeyQueue(scratch);
        again = new KeyQueue(scratch);
    }

    long count() {
        return count;
    }

    boolean isIdle() {
        return redos.isEmpty() && fresh.size() + again.size() == 0;
    }

    /** Opens the key that was looked up, or raises its rank. {@code flags} may ask for a redo. */
    void open(Write write, Findings key, Rank claim, Track track, long since, int flags) throws Fault {
        Entry before = key.open;
        Rank rank = claim.orHigher(before == null ? key.imageRank(true) : streams.rankOf(before));
        if (before != null && rank.equals(streams.rankOf(before)) && (flags & ~before.flags()) == 0) {
            return;
        }
        long turn = before == null ? ++serial : before.offset();
        int kept = before == null ? 0 : before.flags() & Entry.REDO;
        key.open = new Entry(
                Kind.OPEN,
                rank.grade() | kept | flags,
                streams.indexOf(rank.id()),
                turn,
                track.hereId,
                since,
                rank.stamp());
        ledger.table.put(key.print, key.open);
        if (before == null) {
            count++;
            // A key that is written at two sites without a pause must not flood the link with its images.
            enqueue(key.imageRank(false) == null ? fresh : again, turn, write.database, write.key());
        }
    }

    void change(Findings key, int set, int clear) throws Fault {
        if (key.open != null) {
            key.open = key.open.with((key.open.flags() | set) & ~clear);
            ledger.table.put(key.print, key.open);
        }
    }

    /** The site's own ask is in its stream, so a new master needs nothing from before it. */
    void asked(Findings key, Rank rank, Track track) throws Fault {
        Entry open = key.open;
        if (open != null && !open.has(Entry.REDO) && rank.equals(streams.rankOf(open))) {
            ledger.table.put(
                    key.print,
                    new Entry(
                            Kind.OPEN,
                            open.flags() | Entry.ASKED,
                            open.id(),
                            open.offset(),
                            track.hereId,
                            track.hereOffset,
                            open.stamp()));
        }
    }

    /** The shards of a Cluster are read in any order, so an image in one settles nothing that was found in another. */
    void close(Findings key, Track track) throws Fault {
        Entry open = key.open;
        if (open != null && track.equals(ledger.trackOf(open.hereId()))) {
            ledger.table.remove(key.print, open);
            count--;
        } else if (open != null) {
            int flags = open.flags() & ~Entry.ASKED;
            ledger.table.put(
                    key.print,
                    new Entry(
                            Kind.OPEN, flags, open.id(), open.offset(), track.hereId, track.hereOffset, open.stamp()));
        }
    }

    void redo(Chore chore) {
        redos.add(chore);
    }

    /** Takes the keys that are due. {@code lanes} are those of all other sites. */
    List<Chore> next(int most, Set<String> lanes) throws Fault {
        List<Chore> chores = new ArrayList<>(redos);
        redos.clear();
        long now = clock.getAsLong();
        for (int looked = 0; looked < most; looked++) {
            KeyQueue.Item item = fresh.poll(now);
            item = item == null ? again.poll(now) : item;
            if (item == null) {
                break;
            }
            found.lookUp(ledger.print(item.database(), item.key(), 0, item.key().length));
            Entry open = found.open;
            if (open != null && open.offset() == item.serial()) {
                enqueue(again, item.serial(), item.database(), item.key());
                Notice.Type type = choose(open, lanes);
                if (type != null) {
                    chores.add(new Chore(type, item.database(), item.key(), streams.rankOf(open)));
                }
            }
        }
        return chores;
    }

    private Notice.@Nullable Type choose(Entry open, Set<String> lanes) throws Fault {
        String site = streams.site(streams.id(open.id()));
        if (open.has(Entry.REDO)) {
            return Notice.Type.PROBE;
        }
        if (site.equals(Streams.OWN)) {
            return found.entries.stream().anyMatch(entry -> entry.kind() == Kind.TAKING) ? null : Notice.Type.IMAGE;
        }
        if (!sites.contains(site)) {
            standIn(open);
            return null;
        }
        Entry ask = new Entry(Kind.ASK, 0, open.hereId(), open.hereOffset(), open.hereId(), open.hereOffset(), 0);
        List<String> asked =
                lanes.stream().filter(lane -> Streams.siteOf(lane).equals(site)).toList();
        boolean underWay = open.has(Entry.ASKED)
                && (asked.isEmpty()
                        || !requireNonNull(ledger.trackOf(open.hereId())).isSeenBy(asked, ask));
        return underWay ? null : Notice.Type.ASK;
    }

    /** The rank is that of a site which is gone, or which no sync reads here. After a while this one takes its place. */
    private void standIn(Entry open) throws Fault {
        long stamp = Math.min(Rank.LAST_STAMP, open.stamp() + 1);
        ledger.table.put(
                found.print,
                open.flags() / Entry.TURN < TURNS_FOR_A_STRANGER
                        ? open.with(open.flags() + Entry.TURN)
                        : new Entry(
                                Kind.OPEN,
                                open.flags() & Entry.GRADE,
                                open.hereId(),
                                open.offset(),
                                open.hereId(),
                                open.hereOffset(),
                                stamp));
    }

    private void enqueue(KeyQueue queue, long turn, int database, byte[] key) throws Fault {
        long delay = queue.equals(fresh) ? 0 : AGAIN_MILLIS + queue.size() / KEYS_IN_A_MILLISECOND;
        queue.add(new KeyQueue.Item(clock.getAsLong() + delay, turn, database, key));
    }

    @Override
    public void close() {
        fresh.close();
        again.close();
    }
}
