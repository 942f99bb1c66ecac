package dev.piper.runtime.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Stamps;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.resp.Reply;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the target holds of one sync's progress: the checkpoint, and a mark for each slot. One thread at a time changes it. */
final class Marks {
    private static final Comparator<Mark> BY_OFFSET =
            Comparator.comparingLong(mark -> mark.position().offset());

    private final Mark[] bySlot = new Mark[Slots.COUNT];
    private volatile byte[] head;

    /** Whether some slots have lost their marks, and may be further than they are taken to be. */
    private boolean assumed;
    /** What all marks have in common; empty if nothing. */
    private String era;

    Marks(byte[] head, List<Reply> stored) {
        this.head = head;
        Map<String, Mark> distinct = new HashMap<>();
        for (int slot = 0; slot < bySlot.length; slot++) {
            byte[] text = stored.get(slot).data();
            bySlot[slot] = distinct.computeIfAbsent(text == null ? "" : new String(text, ISO_8859_1), Mark::parse);
        }
        boolean alike = distinct.values().stream().map(Mark::era).distinct().count() == 1;
        // Marks without a checkpoint are left from another life of the sync.
        era = alike && head.length > 0 ? bySlot[0].era() : "";
    }

    /** Takes each slot that has lost its mark to be where the hindmost is. A failover cannot have set it back any further. */
    void assumeEvicted(Checkpoint stored) {
        Mark ofHead = Mark.of(stored, "", new Stamps());
        List<Mark> left =
                Stream.of(bySlot).filter(mark -> !mark.era().isEmpty()).toList();
        if (left.size() == bySlot.length
                || !left.stream().allMatch(mark -> mark.era().equals(ofHead.era()))) {
            return;
        }
        Mark hindmost =
                Stream.concat(left.stream(), Stream.of(ofHead)).min(BY_OFFSET).orElseThrow();
        for (int slot = 0; slot < bySlot.length; slot++) {
            if (bySlot[slot].era().isEmpty()) {
                bySlot[slot] = hindmost.storedAs(bySlot[slot].text().length == 0 ? Mark.EVICTED : bySlot[slot].text());
            }
        }
        era = ofHead.era();
        assumed = true;
    }

    /** The checkpoint as far as every slot bears it out, or null if some slot has lost track. */
    @Nullable
    Checkpoint borneOut(Checkpoint stored) {
        boolean sound = era.equals(Mark.eraOf(stored));
        Mark last = Stream.of(bySlot).min(BY_OFFSET).orElseThrow();
        if (stored.stage() instanceof Checkpoint.Copying copy) {
            return stored.with(
                    new Checkpoint.Copying(
                            copy.snapshotId(), copy.bytes(), sound ? last.bookmark() : null, copy.sweep()),
                    stored.deadlines());
        }
        Position begun = stored.begunUpTo(stored.position());
        Position since = begun.offset() > stored.position().offset() ? begun : last.position();
        return sound
                ? stored.at(last.position(), stored.asOf(), stored.deadlines(), Checkpoint.settledAt(since))
                        .withTwoWay(last.marker().passage())
                        .withImagesUntil(assumed ? Checkpoint.UNKNOWN_END : stored.imagesUntil())
                : null;
    }

    /** Null unless the slots are streaming. */
    @Nullable
    Position furthest() {
        return era.equals(Mark.STREAM)
                ? Stream.of(bySlot).max(BY_OFFSET).orElseThrow().position()
                : null;
    }

    /** The offset of the stream that each slot has reached. */
    long[] offsets() {
        return era.equals(Mark.STREAM)
                ? Stream.of(bySlot).mapToLong(mark -> mark.position().offset()).toArray()
                : new long[Slots.COUNT];
    }

    boolean anyStored() {
        return Stream.of(bySlot).anyMatch(mark -> mark.text().length > 0);
    }

    Mark of(int slot) {
        return bySlot[slot];
    }

    void set(int slot, Mark mark) {
        bySlot[slot] = mark;
    }

    String era() {
        return era;
    }

    void era(String next) {
        era = next;
    }

    byte[] head() {
        return head;
    }

    void head(byte[] text) {
        head = text;
    }
}
