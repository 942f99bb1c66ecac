package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.BatchSink;
import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Key;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Cut;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.conflict.Notice;
import dev.piper.runtime.conflict.Passage;
import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.conflict.SingleSiteUse;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.rdb.Restorer;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The two-way side of one stretch of streaming. It belongs to the event loop. */
public final class Inbound {
    private static final long PATIENCE_MILLIS = 30_000;

    /** The text of the source's reading from this offset on. */
    private record Stand(long offset, String reading) {}

    private final Peer peer;
    private final Territory territory;
    private final Target target;
    private final Batches batches;
    private final Gate gate;
    private final Noter noter;
    private final Reading reading;
    private final DeadlineIndex deadlines;
    private final Map<Key, String> largeKeys;
    private final Deque<Stand> stands = new ArrayDeque<>();
    private final RespWriter gathered = new RespWriter();
    private final BatchSink sink;
    private final SourceFence fence;
    private final long startedAt;
    private History history;
    private String id = "";
    private long idValidUpTo = -1;
    private long unitOffset;
    private int notedBeforeUnit;

    /** The keys whose images were too large gather in {@code largeKeys}, by the source's names, with their ranks. */
    public Inbound(Peer peer, Batches batches, Checkpoint from, Map<Key, String> largeKeys, DeadlineIndex deadlines) {
        this.deadlines = deadlines;
        peer.guardExpiriesWith(deadlines);
        this.peer = peer;
        this.batches = batches;
        this.largeKeys = largeKeys;
        territory = peer.territory();
        target = territory.target();
        history = peer.history();
        gate = peer.gate();
        noter = peer.noter(gate, batches);
        reading = Peer.readingOf(from);
        stands.add(new Stand(from.position().offset(), reading.text()));
        sink = new BatchSink(batches, target);
        fence = new SourceFence(peer, batches, reading, gate);
        startedAt = peer.now();
    }

    public void follow(History next) throws Fault {
        history = next;
        idValidUpTo = -1;
        peer.meet(next);
        fence.follow(next);
    }

    public SourceFence fence() {
        return fence;
    }

    public Reading reading() {
        return reading;
    }

    public void meet(byte[] key, Marker marker) throws Fault {
        fence.relayed(marker.twoWay());
        try {
            reading.meet(key, marker);
        } catch (IllegalArgumentException e) {
            throw Fault.of(e, Reason.CHECKPOINT_MISMATCH, "Cannot read a checkpoint in the source's stream");
        }
    }

    public void beginUnit(long offset) throws Fault {
        deadlines.use(peer.isFenced());
        if (noter.isFull()) {
            noter.flush();
        }
        notedBeforeUnit = gate.noted();
        unitOffset = offset;
        if (offset >= idValidUpTo) {
            id = Cut.idAt(history, offset + 1);
            idValidUpTo = Cut.endOfIdAt(history, offset + 1);
        }
    }

    /** Returns false if it is too late. */
    public boolean abandonUnit() {
        gate.takeBack(Math.max(0, notedBeforeUnit));
        return notedBeforeUnit >= 0;
    }

    public void endUnit(long offset) {
        fence.relayed(false);
        if (reading.endUnit() && offset > stands.getLast().offset()) {
            stands.add(new Stand(offset, reading.text()));
        }
    }

    /** For each command of the source, with one of its keys by the source's name. */
    public void prepare(long capturedAt, byte[] bytes, int offset, int length) {
        gate.from(
                id,
                unitOffset + 1,
                capturedAt,
                reading.isEven() ? reading.seen() : reading.seen(bytes, offset, length));
    }

    /** Takes a command that has its target's names. */
    public Gate.Verdict admit(Verb verb, Command command, int database, int slot, RespWriter rewritten)
            throws IOException {
        Gate.Verdict verdict = gate.admit(verb, command, database, rewritten);
        noted(slot);
        if (verdict == Gate.Verdict.CONDITIONAL) {
            flushNotes();
            gate.condition().writeTo(batches.in(database, slot), target, command.copy(1));
        }
        return verdict;
    }

    public void passOver(int database, byte[] bytes, int offset, int length) throws Fault {
        gate.passOver(database, bytes, offset, length);
        noted(target.slotOf(bytes, offset, length));
    }

    private void noted(int slot) throws Fault {
        noter.noted(slot);
        if (gate.noted() > Frame.MAX_LENGTH / 2) {
            flushNotes();
        }
    }

    /** In the middle of a unit, which can then no longer be taken back if earlier ones had notes. */
    private void flushNotes() throws Fault {
        noter.flush();
        notedBeforeUnit = notedBeforeUnit == 0 ? 0 : -1;
    }

    /** Takes a part of the command that sets a notice. */
    public void gather(byte[] bytes, int from, int to) throws Fault {
        Gate.gather(gathered, bytes, from, to);
    }

    /** Acts on the notice that has been gathered. Returns whether it has written an image. */
    public boolean hear(int sourceDatabase, long capturedAt) throws IOException {
        Command command = new Command();
        command.parse(gathered.bytes(), 0, gathered.size());
        try {
            return hear(
                    Notice.parse(command.bytes(), command.offset(2), command.length(2)), sourceDatabase, capturedAt);
        } catch (IllegalArgumentException | RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot read a key that the source has published");
        } finally {
            gathered.clear();
        }
    }

    private boolean hear(Notice notice, int sourceDatabase, long capturedAt) throws IOException {
        byte[] original = notice.key();
        if (notice.type() == Notice.Type.PROBE
                || notice.type() == Notice.Type.REDO
                || !territory.admits(sourceDatabase, original, 0, original.length)) {
            return false;
        }
        byte[] key = territory.scope().targetKey(original, 0, original.length);
        Place place = target.placeOf(territory.scope().targetDatabase(sourceDatabase), key);
        if (target.hasApplied(place.slot(), unitOffset)) {
            return false;
        }
        prepare(capturedAt, original, 0, original.length);
        if (notice.type() == Notice.Type.LARGE && !gate.lacksLarge(notice.rank(), place.database(), key)) {
            return false;
        }
        if (notice.type() == Notice.Type.LARGE
                && gate.wants(place.database(), key)
                && largeKeys.size() < Images.MAX_KEYS) {
            largeKeys.put(Key.of(sourceDatabase, original), notice.rank());
        }
        boolean takes = gate.hear(notice, place.database(), key, territory.holds(original));
        noted(place.slot());
        if (takes) {
            write(notice, place, key);
        }
        return takes;
    }

    private void write(Notice image, Place place, byte[] key) throws IOException {
        batches.in(place.database(), place.slot()).add("unlink", key);
        if (image.dump().length > 0) {
            Restorer restorer = sink.restorerFor(image.dump(), peer.scratch());
            sink.turnTo(place.database(), place.slot(), restorer);
            long deadline = Long.parseLong(image.detail());
            restorer.restoreDump(key, image.dump(), deadline);
            if (deadline >= 0) {
                deadlines.add(place.database(), key, 0, key.length);
            }
        }
    }

    /** Ends the open batch, which takes the target from one offset to the other. Returns the checkpoint's passage. */
    public String seal(long from, long to) throws Fault {
        noter.flush();
        notedBeforeUnit = 0;
        Stand stand = stands.removeFirst();
        while (!stands.isEmpty() && stands.getFirst().offset() <= to) {
            stand = stands.removeFirst();
        }
        stands.addFirst(stand);
        return new Passage(Cut.of(history, to), target.isCluster() ? from : to, stand.reading()).toString();
    }

    public void drainMisuses(BiConsumer<SingleSiteUse, byte[]> to) {
        gate.drainMisuses(to);
    }

    /** What keeps the sites from converging, if anything does. */
    public @Nullable String shortcoming(boolean relays) {
        if (peer.now() - startedAt < PATIENCE_MILLIS) {
            return null;
        }
        if (!peer.court().isKnownTo(reading)) {
            return "The source has had no writes from this site, so conflicts are not settled. Give it a two-way sync from here.";
        }
        return !peer.court().lacksASourceOf(reading)
                ? null
                : "The source has a two-way sync from a site that this one has none from. "
                        + (relays
                                ? "Its writes are relayed once, but only a full mesh is sure to converge."
                                : "Its writes do not arrive here. Add that sync, or set spec.relay to Always.");
    }
}
