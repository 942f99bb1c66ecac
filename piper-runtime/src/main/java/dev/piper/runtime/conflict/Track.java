package dev.piper.runtime.conflict;

import dev.piper.runtime.log.Position;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One of the site's own streams, and its <em>horizon</em>: the place before which every site has every write. What lies before it
 * is forgotten, and a new master reads the stream again from there.
 */
public final class Track {
    private static final int MOST_MILESTONES = 1024;

    /** A place between transactions, and the text of the {@link Reading} there. */
    public record Start(Position position, String reading) {}

    /** {@code last} has the last write of each stream since the milestone before. */
    private record Milestone(Start start, List<Entry> last) {}

    private static final class Ack {
        static final Ack NONE = new Ack(-1, "");

        final long offset;
        private final String reading;
        private @Nullable Cut seen;

        Ack(long offset, String reading) {
            this.offset = offset;
            this.reading = reading;
        }

        Cut seen() {
            seen = seen == null ? new Reading(reading).seen() : seen;
            return seen;
        }
    }

    private final Streams streams;
    private final Deque<Milestone> milestones = new ArrayDeque<>();
    /** By lane, what its site had seen. Each batch brings one, and few are ever asked for. */
    private final Map<String, Ack> acks = new HashMap<>();

    private final Map<String, Ack> awaited = new HashMap<>();
    private final BitSet touched = new BitSet();
    private long[] lastNames = new long[0];
    private long[] lastHeres = new long[0];
    final Reading reading;
    Start horizon;

    /** The event being read. */
    int hereId;

    long hereOffset;

    Track(Streams streams, Start horizon) {
        this.streams = streams;
        this.horizon = horizon;
        reading = new Reading(horizon.reading());
        reading.listen(this::passed);
    }

    boolean isFenced() {
        return FenceMark.stateOf(reading.fence()) != FenceMark.State.OPEN;
    }

    long here() {
        return WriteTable.pack(hereId, hereOffset);
    }

    void saw(int id, long offset) {
        if (id >= lastNames.length) {
            lastNames = Arrays.copyOf(lastNames, id + 8);
            lastHeres = Arrays.copyOf(lastHeres, id + 8);
        }
        lastNames[id] = touched.get(id) ? Math.max(lastNames[id], offset) : offset;
        lastHeres[id] = here();
        touched.set(id);
    }

    /** A batch's word of what its source had seen counts once all of that batch is here. */
    private void passed(String lane, Cut before, Passage passage) {
        streams.follow(lane, before, passage.has());
        long offset = passage.has().furthest();
        Ack ack = awaited.get(lane);
        if (passage.floor() < 0 || passage.floor() >= offset) {
            ack = new Ack(passage.floor(), passage.reading());
        }
        if (ack != null && passage.floor() >= ack.offset) {
            acks.put(lane, ack);
            awaited.remove(lane);
        }
        if (passage.floor() >= 0 && passage.floor() < offset) {
            awaited.putIfAbsent(lane, new Ack(offset, passage.reading()));
        }
    }

    /** With no write since the last one, the horizon only follows an idle stream, so that it stays within the log. */
    void milestone(Position position) {
        List<Entry> last = new ArrayList<>();
        touched.stream()
                .forEach(id -> last.add(new Entry(
                        Kind.OTHER,
                        0,
                        id,
                        lastNames[id],
                        (int) (lastHeres[id] >>> 48),
                        lastHeres[id] << 16 >>> 16,
                        0)));
        Milestone before = milestones.peekLast();
        if (before != null && (before.last().isEmpty() || milestones.size() >= MOST_MILESTONES)) {
            before.last().stream().filter(entry -> !touched.get(entry.id())).forEach(last::add);
            milestones.removeLast();
        }
        milestones.add(new Milestone(new Start(position, reading.text()), last));
        touched.clear();
    }

    boolean isSeenBy(Collection<String> lanes, Entry entry) {
        return lanes.stream()
                .noneMatch(lane -> streams.missed(
                        Streams.siteOf(lane), acks.getOrDefault(lane, Ack.NONE).seen(), entry));
    }

    boolean canAdvance(Collection<String> lanes) {
        return !milestones.isEmpty() && milestones.getFirst().last().stream().allMatch(entry -> isSeenBy(lanes, entry));
    }

    /** Moves the horizon no further than the limit, and returns the last writes that it has passed. */
    List<Entry> advance(Collection<String> lanes, long limit) {
        List<Entry> passed = new ArrayList<>();
        while (canAdvance(lanes) && milestones.getFirst().start().position().offset() < limit) {
            horizon = milestones.getFirst().start();
            passed.addAll(milestones.removeFirst().last());
        }

        return passed;
    }
}
