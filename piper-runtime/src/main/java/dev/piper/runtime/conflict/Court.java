package dev.piper.runtime.conflict;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.log.History;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;

/**
 * The rules at work for one site. Its observers feed it, its syncs consult it, and it hands out the notices that the site has to
 * write. Any thread may call it; the classes of this package hold its lock while they use its parts.
 */
public final class Court implements AutoCloseable {
    final Ledger ledger;
    final Disputes disputes;
    final Referee referee;
    final Set<Rule> rules;
    final Set<String> sites;
    final LongSupplier clock;
    final String listen;
    private final Map<String, DeadlineListener> deadlineListeners = new HashMap<>();
    private volatile boolean fenced;
    private volatile boolean hasFence;

    /** Hears of the keys that the site's own users give a deadline while it is fenced. */
    public interface DeadlineListener {
        void add(int database, byte[] bytes, int offset, int length) throws Fault;
    }

    /**
     * What it starts from.
     *
     * @param histories by shard, as in the horizon
     * @param sites the names of the two-way syncs that write to this site, suspended ones too
     * @param listen the short name of the listen that captures it
     */
    public record Setting(
            Horizon horizon,
            Map<String, History> histories,
            Set<String> sites,
            String listen,
            Path scratch,
            LongSupplier clock,
            Consumer<Conflict> onConflict) {}

    public Court(Setting setting) {
        this(setting, EnumSet.allOf(Rule.class), ThreadLocalRandom.current().nextLong());
    }

    Court(Setting setting, Set<Rule> rules, long seed) {
        this.rules = rules;
        sites = setting.sites();
        clock = setting.clock();
        ledger = new Ledger(setting.horizon(), setting.histories(), setting.scratch(), seed);
        disputes = new Disputes(ledger, sites, setting.scratch(), clock);
        referee = new Referee(ledger, disputes, rules, sites.size(), setting.onConflict());
        listen = setting.listen();
        fenceChanged();
    }

    /** Whether the key is unsettled, or has a write that some site has yet to see. */
    public synchronized boolean remembers(int database, byte[] key) {
        List<Entry> entries = new ArrayList<>();
        ledger.table.find(ledger.print(database, key, 0, key.length), entries);
        return !entries.isEmpty() || !ledger.flushes.isEmpty();
    }

    /** Whether the site is a standby, by its own streams. */
    public boolean isFenced() {
        return fenced;
    }

    /** Whether it is a standby whose own changes are not meant to last. */
    public synchronized boolean reverts() {
        return ledger.tracks.values().stream()
                .anyMatch(track -> FenceMark.stateOf(track.reading.fence()).reverts());
    }

    /** For streams that are read from a place at which the fence's state is not on record. Call it before they are. */
    public synchronized void assume(FenceMark mark) {
        ledger.tracks.values().stream()
                .filter(track -> track.reading.fence() == null)
                .forEach(track -> track.reading.meet(mark));
        fenceChanged();
    }

    void fenceChanged() {
        fenced = ledger.isFenced();
        hasFence = ledger.tracks.values().stream().anyMatch(track -> track.reading.fence() != null);
    }

    /** In place of the lane's last listener. */
    public synchronized void listenForDeadlines(String lane, DeadlineListener listener) {
        deadlineListeners.put(lane, listener);
    }

    void deadlineSetWhileFenced(Write write) throws Fault {
        for (DeadlineListener listener : deadlineListeners.values()) {
            listener.add(write.database, write.bytes, write.keyOffset, write.keyLength);
        }
    }

    /** A number for the scan that has to find the site's deadlines, or negative. Behind fences, few deletes need them. */
    public synchronized long deadlineScanNeeded() {
        return ledger.deadlines.scanNeeded(hasFence);
    }

    public synchronized void deadlineScanned(long scan, int database, byte[] key, long deadline) throws Fault {
        ledger.deadlines.scanned(scan, ledger.print(database, key, 0, key.length), deadline);
    }

    public synchronized void deadlineScanEnded(long scan) {
        ledger.deadlines.scanEnded(scan);
    }

    /** For after a copy, whose deadlines are in no note. */
    public synchronized void forgetDeadlines() {
        ledger.deadlines.forgetAll();
    }

    public synchronized long unsettledKeys() {
        return disputes.count();
    }

    public synchronized boolean hasChores() {
        return !disputes.isIdle();
    }

    /** {@code lanes} are those that bring the other sites' writes. */
    public synchronized List<Chore> chores(int most, Set<String> lanes) throws Fault {
        return disputes.next(most, lanes);
    }

    /** Forgets what every site has seen. Until each of them has a lane in the list, that is nothing. */
    public synchronized Horizon tidy(Set<String> lanes) throws Fault {
        if (lanes.stream().map(Streams::siteOf).collect(Collectors.toSet()).containsAll(sites)) {
            ledger.tidy(lanes, disputes.count() > 0, clock.getAsLong());
        }
        return ledger.horizon();
    }

    public synchronized Horizon horizon() {
        return ledger.horizon();
    }

    /** Takes note of whose stream this is, before any of it has been applied. */
    public synchronized void introduce(String lane, History history) {
        Cut.of(history, 0).offsets().keySet().forEach(id -> ledger.streams.claim(id, lane));
    }

    /** Whether another site's cut lacks writes that this one has forgotten: its own, or else those of third sites. */
    public synchronized boolean lacksForgotten(String lane, Cut seen, boolean own) {
        return ledger.lacksForgotten(Streams.siteOf(lane), seen, own);
    }

    /** Whether a value from elsewhere has brought writes of this history from after the offset. */
    public synchronized boolean hasAbsorbed(History history, long offset) {
        return Cut.of(history, 0).offsets().keySet().stream()
                .anyMatch(id -> ledger.absorbed().at(id) > offset
                        || ledger.tracks.values().stream()
                                .anyMatch(track -> track.reading.seen().at(id) > offset));
    }

    public synchronized boolean isKnownTo(Reading other) {
        return ledger.streams.knows(other.seen(), Streams.OWN);
    }

    /** Whether another site gets writes from one that no sync reads here. */
    public synchronized boolean lacksASourceOf(Reading other) {
        return other.sources().stream().anyMatch(ids -> ids.stream().noneMatch(id -> isOwn(id) || isPeer(id)));
    }

    public boolean serves(Set<String> syncs) {
        return sites.equals(syncs);
    }

    public boolean isSite(String sync) {
        return sites.contains(sync);
    }

    public synchronized boolean knowsEverySite() {
        return sites.stream().allMatch(ledger.streams::hasHeardOf);
    }

    public synchronized boolean isOwn(String id) {
        return ledger.streams.site(id).equals(Streams.OWN);
    }

    /** Whether a two-way sync brings this stream here from its own site. */
    public synchronized boolean isPeer(String id) {
        return sites.contains(ledger.streams.site(id));
    }

    @Override
    public synchronized void close() {
        disputes.close();
        ledger.close();
    }
}
