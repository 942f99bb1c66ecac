package dev.piper.runtime.conflict;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Fingerprints;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Slots;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What one stream has shown, up to the place being read, of the writes that its site has from other sites. */
public final class Reading {
    /** Hears of each checkpoint and mark of a two-way sync, once its transaction has ended. */
    interface Listener {
        void passed(String lane, Cut before, Passage passage);
    }

    /** One sync, or one shard's part of it. Some slots of a Cluster may be past the floor. */
    private static final class Lane {
        Cut has = Cut.NONE;
        long floor = -1;
        final Map<Integer, Long> slotsAhead = new HashMap<>();
    }

    private record Pending(String lane, int slot, Passage passage) {}

    private final Map<String, Lane> lanes = new TreeMap<>();
    private final List<Pending> pending = new ArrayList<>();
    private final Imports imports;
    private Listener listener = (lane, before, passage) -> {};
    private String lastText = "";
    private @Nullable Passage lastPassage;
    private @Nullable Cut seen;
    private @Nullable String text;
    private boolean even = true;
    private @Nullable FenceMark fence;

    /** Goes on from what {@link #text} gave. */
    public Reading(String from) {
        String[] parts = from.split(";", -1);
        imports = new Imports(Slots.parse(parts.length > 1 ? parts[1] : ""));
        fence = parts.length > 2 ? FenceMark.ofWord(parts[2]) : null;
        for (String word : parts[0].isEmpty() ? new String[0] : parts[0].split(",", -1)) {
            Lane lane = new Lane();
            lane.has = Cut.parse(word.substring(word.indexOf('/') + 1));
            lane.floor = lane.has.furthest();
            lanes.put(word.substring(0, Math.max(0, word.indexOf('/'))), lane);
        }
    }

    void listen(Listener next) {
        listener = next;
    }

    /** Takes the value of a checkpoint or a mark. It counts from the end of its transaction. */
    public void meet(byte[] key, Marker marker) {
        if (!marker.passage().equals(lastText)) {
            lastPassage = Passage.parse(marker.passage());
            lastText = marker.passage();
        }
        if (lastPassage != null) {
            pending.add(
                    new Pending(OwnKeys.laneOf(key), OwnKeys.isSlotMark(key) ? Slots.slotOf(key) : -1, lastPassage));
        }
    }

    /** For a one-way sync's checkpoint in a snapshot. */
    public void assume(String lane, Position reached) {
        Cut has = new Cut(Map.of(Checkpoint.mark(reached.replicationId()), reached.offset()));
        pending.add(new Pending(lane, -1, new Passage(has, reached.offset(), "")));
    }

    /** Called between transactions. Returns whether {@link #text} may have changed. */
    public boolean endUnit() {
        if (!pending.isEmpty()) {
            takePending();
        }
        return text == null;
    }

    private void takePending() {
        for (int i = 0; i < pending.size(); i++) {
            Pending next = pending.get(i);
            Lane lane = lanes.computeIfAbsent(digest(next.lane()), name -> new Lane());
            Cut before = lane.has;
            if (isStale(next.passage().has(), before)) {
                continue;
            }
            if (next.passage().floor() >= 0) {
                advance(lane, next.slot(), next.passage());
                even = lane.slotsAhead.isEmpty()
                        && (even || lanes.values().stream().allMatch(each -> each.slotsAhead.isEmpty()));
                seen = null;
                text = null;
            }
            listener.passed(next.lane(), before, next.passage());
        }
        pending.clear();
    }

    /** A mark from before a failover of the lane's source, written again as it was. */
    private static boolean isStale(Cut mark, Cut known) {
        return !mark.offsets().isEmpty()
                && mark.offsets().size() < known.offsets().size()
                && known.offsets().keySet().containsAll(mark.offsets().keySet())
                && mark.furthest() <= known.furthest();
    }

    private static void advance(Lane lane, int slot, Passage passage) {
        boolean sameIds =
                passage.has().offsets().keySet().equals(lane.has.offsets().keySet());
        if (!sameIds || passage.floor() > lane.floor) {
            lane.floor = passage.floor();
            lane.slotsAhead.values().removeIf(offset -> !sameIds || offset <= lane.floor);
        }
        long offset = passage.has().furthest();
        if (!sameIds || offset > lane.has.furthest()) {
            lane.has = passage.has();
        }
        if (slot >= 0 && offset > lane.floor) {
            lane.slotsAhead.merge(slot, offset, Math::max);
        }
    }

    public Cut seen() {
        if (seen == null) {
            Cut all = Cut.NONE;
            for (Lane lane : lanes.values()) {
                all = all.with(lane.has.upTo(lane.floor));
            }
            seen = all;
        }
        return seen;
    }

    /** What had been applied to this key. */
    public Cut seen(byte[] bytes, int offset, int length) {
        Cut all = seen();
        for (Lane lane : lanes.values()) {
            Long ahead = lane.slotsAhead.isEmpty() ? null : lane.slotsAhead.get(Slots.slotOf(bytes, offset, length));
            all = ahead == null ? all : all.with(lane.has.upTo(ahead));
        }
        return all;
    }

    /** Whether {@link #seen()} holds for every key. */
    public boolean isEven() {
        return even;
    }

    /** The ids of each lane. */
    List<Set<String>> sources() {
        return lanes.values().stream()
                .map(lane -> lane.has.offsets().keySet())
                .filter(ids -> !ids.isEmpty())
                .toList();
    }

    /** Null if the stream has shown none. */
    public @Nullable FenceMark fence() {
        return fence;
    }

    /** Returns whether it differs from the last. */
    public boolean meet(FenceMark mark) {
        boolean changed = !mark.equals(fence);
        fence = mark;
        text = changed ? null : text;
        return changed;
    }

    public Imports imports() {
        text = null;
        return imports;
    }

    public boolean isImporting(byte[] bytes, int offset, int length) {
        return imports.holds(bytes, offset, length);
    }

    /** Without spaces. It leaves out the slots that are ahead, which can only make writes look concurrent that were not. */
    public String text() {
        if (text == null) {
            StringBuilder all = new StringBuilder();
            for (Map.Entry<String, Lane> lane : lanes.entrySet()) {
                all.append(all.isEmpty() ? "" : ",").append(lane.getKey()).append('/');
                all.append(lane.getValue().has.upTo(lane.getValue().floor));
            }
            text = all
                    + (imports.slots().isEmpty() && fence == null ? "" : ";" + imports.slots())
                    + (fence == null ? "" : ";" + fence.word());
        }
        return text;
    }

    private static String digest(String lane) {
        return Long.toHexString(Fingerprints.of(0, 0, lane.getBytes(UTF_8), 0, lane.getBytes(UTF_8).length) >>> 24);
    }
}
