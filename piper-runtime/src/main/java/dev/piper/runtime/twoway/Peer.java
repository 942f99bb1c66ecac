package dev.piper.runtime.twoway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Key;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.ServerTarget;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Court;
import dev.piper.runtime.conflict.Cut;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.conflict.Passage;
import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.copy.CopyWriter;
import dev.piper.runtime.copy.Screen;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.repair.DeadlineScan;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One lane of a two-way sync at its site, for one attempt. Its methods are for the sync's worker. */
public final class Peer implements AutoCloseable {
    private static final String WRITE_BACK =
            "if (redis.call('GET',KEYS[1]) or '')==ARGV[1] then redis.call('SET',KEYS[1],ARGV[2]) end return 0";

    private final Home home;
    private final Territory territory;
    private final Target target;
    private final Settler settler;
    private final String sourceListen;
    private volatile Watch watch;
    private volatile @Nullable History history;
    private boolean hasTurn;

    /** Returns once the target's own stream has been read up to now. */
    public Peer(Home home, Territory territory, String sourceListen) throws IOException {
        this.sourceListen = sourceListen;
        this.home = home;
        this.territory = territory;
        target = territory.target();
        settler = new Settler(home, target);
        watch = home.join(target);
    }

    static void requireReplicated(History history) throws Fault {
        if (history.isScanned()) {
            throw new Fault(
                    Reason.INVALID_CONFIG, "spec.twoWay needs listens whose mode is Replicate at both ends, not Scan.");
        }
    }

    /** A flush, a swap or an eviction takes the checkpoint away, but the stream still shows what it was. */
    public void restoreCheckpoint() throws IOException {
        Follower only = watch.followers().get("");
        byte[] key = target.keys().checkpoint();
        byte[] remembered = only == null ? null : only.observer().remembered(key);
        if (remembered != null && target instanceof ServerTarget server) {
            byte[] stored = requireNonNullElse(server.storedText(), new byte[0]);
            if (!Arrays.equals(stored, remembered)) {
                target.ask(key, "EVAL", WRITE_BACK, 1, key, stored, remembered);
                throw new Fault(
                        Reason.CHECKPOINT_MOVED,
                        "The checkpoint in " + target.address() + " was not the last one. Going on from that.");
            }
        }
    }

    public void meet(History source) throws Fault {
        requireReplicated(source);
        history = source;
        court().introduce(lane(), source);
        if (territory.tenure() == null) {
            home.expect(target.keys().name(), Set.of(lane()));
        }
    }

    /** Called before a snapshot is chosen. */
    public void beginCopy() throws IOException {
        if (!hasTurn) {
            home.turns().take(target.keys().name());
            hasTurn = true;
            rejoin(home.join(target));
        }
    }

    public void endCopy() {
        if (hasTurn) {
            hasTurn = false;
            court().forgetDeadlines();
            home.turns().giveBack();
        }
    }

    /** Whether every write of this site's own that the snapshot lacks can be looked up. */
    boolean knowsAllThatItLacks(Survey survey) throws IOException {
        Cut seen = survey.reading().seen();
        if (court().lacksForgotten(lane(), seen, true)) {
            rejoin(home.rewind(target, survey.reached()));
        }
        return !court().lacksForgotten(lane(), seen, true);
    }

    private void rejoin(Watch next) {
        watch = next;
        court().introduce(lane(), history());
    }

    /** Whether any sync, past or present, has brought writes of this history here from after the offset. */
    boolean hasWritesOf(History source, long offset) throws IOException {
        for (byte[] key : territory.checkpointKeys()) {
            String text = target.ask(key, "GET", key).text();
            if (source.ids().stream().anyMatch(id -> text.contains(Checkpoint.mark(id)))) {
                return true;
            }
        }
        return court().hasAbsorbed(source, offset);
    }

    /** While the site is fenced, its expiries reach no other, so the sync has to notice the keys that go early. */
    public void guardExpiriesWith(DeadlineIndex deadlines) {
        court().listenForDeadlines(lane(), deadlines::add);
    }

    public boolean reverts() {
        return court().reverts();
    }

    public boolean isFenced() {
        return court().isFenced();
    }

    /** Finds the deadlines that the site's keys had before its stream was read. It blocks. */
    public void scanDeadlinesIfNeeded(Step betweenPages) throws IOException {
        Court court = court();
        long scan = court.deadlineScanNeeded();
        if (scan >= 0 && home.scanning().tryLock()) {
            try {
                DeadlineScan.run(
                        target,
                        (database, key, deadline) -> court.deadlineScanned(scan, database, key, deadline),
                        betweenPages);
                court.deadlineScanEnded(scan);
            } finally {
                home.scanning().unlock();
            }
        }
    }

    /** Asks the source, whose changes have been left out, to copy this site's keys again. */
    public void askForRefill(CopyWriter writer) throws Fault {
        for (int slot : target.slotOfEachMaster()) {
            writer.add(new Place(0, slot), Refill.of(history(), false).command(target, slot));
        }
    }

    String sourceListen() {
        return sourceListen;
    }

    /** Writes the notices that are due. Returns how many of the site's keys are unsettled. */
    public long step() throws IOException {
        Tenure tenure = territory.tenure();
        home.holdsSlots(lane(), tenure == null || !tenure.held().isEmpty());
        home.tend(watch, target);
        settler.step(watch);
        return court().unsettledKeys();
    }

    /**
     * Whether writes that began at these servers and were relayed reach this site by another way: directly, or by a sync that was
     * the first to relay them. Null until every sync into the site has met its source.
     */
    public @Nullable Boolean getsOtherwise(List<String> hops) throws IOException {
        String origin = hops.get(hops.size() - 1);
        if (hops.stream().anyMatch(court()::isOwn) || court().isPeer(origin)) {
            return true;
        }
        if (!court().knowsEverySite()) {
            return null;
        }
        byte[] key = OwnKeys.relay(origin);
        String own = target.keys().name();
        target.ask(key, "SET", key, own, "NX");
        String holder = target.ask(key, "GET", key).text();
        if (!court().isSite(holder)) {
            throw new Fault(
                    Reason.CHECKPOINT_MISMATCH,
                    "Sync " + holder
                            + " used to relay writes that this one would relay too, and it is not known how far it got. Delete "
                            + new String(key, UTF_8) + ", and change spec.resyncToken.");
        }
        return !holder.equals(own);
    }

    /** {@code at} is the checkpoint in front of the flush. */
    public Screen flushScreen(Checkpoint at, Position flush, boolean ofSlots) {
        return new FlushScreen(this, readingOf(at), flush, ofSlots);
    }

    /** {@code at} is at the snapshot's position. */
    public Screen largeKeyScreen(Checkpoint at, Map<Key, String> ranks) {
        return new LargeKeyScreen(this, readingOf(at), at.position(), ranks);
    }

    /** Gives one to a checkpoint that lacks it: that of a sync which was one-way, or which copies nothing. */
    public String passageOf(Checkpoint checkpoint) {
        long offset = checkpoint.position().offset();
        Passage made = checkpoint.stage() instanceof Checkpoint.Copying
                ? new Passage(Cut.NONE, Passage.MERGING, "")
                : new Passage(Cut.of(history(), offset), offset, "");
        return checkpoint.twoWay().isEmpty() ? made.toString() : checkpoint.twoWay();
    }

    static Reading readingOf(Checkpoint checkpoint) {
        Passage passage = Passage.parse(checkpoint.twoWay());
        return new Reading(passage == null ? "" : passage.reading());
    }

    Gate gate() {
        return new Gate(court(), lane(), target.dialect());
    }

    Noter noter(Gate gate, Batches batches) {
        return new Noter(gate, target, batches, watch);
    }

    Court court() {
        return watch.court();
    }

    Territory territory() {
        return territory;
    }

    String lane() {
        return target.keys().label();
    }

    public History history() {
        return requireNonNull(history);
    }

    Path scratch() {
        return home.settings().scratch();
    }

    long now() {
        return home.settings().clock().millis();
    }

    @Override
    public void close() {
        endCopy();
    }
}
