package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Conflict;
import dev.piper.runtime.conflict.Horizon;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Network;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A site as the master of its group knows it. All two-way syncs that write to one Redis share one, and their workers call it. */
public final class Home implements AutoCloseable {
    /** Opens the listen on the site's own Redis, or with a name one of its shards. */
    public interface Opener {
        Source open(String shard) throws IOException;
    }

    /** {@code name} is {@code namespace/piper/listen}. */
    public record Settings(
            String name, Opener opener, Network network, Path scratch, Clock clock, Consumer<Conflict> onConflict) {
        String listen() {
            return name.substring(name.lastIndexOf('/') + 1);
        }
    }

    private final Settings settings;
    private final HorizonStore store;
    private final Turns turns = new Turns();
    private final Map<String, Set<String>> lanesBySite = new ConcurrentHashMap<>();
    private final Set<String> slotless = ConcurrentHashMap.newKeySet();
    private final ReentrantLock starting = new ReentrantLock();
    private final ReentrantLock scanning = new ReentrantLock();
    private volatile Set<String> sites = Set.of();
    private volatile @Nullable Watch watch;

    public Home(Settings settings) {
        this.settings = settings;
        store = new HorizonStore(OwnKeys.horizon(settings.name()), settings.clock());
    }

    /** Takes the full names of the two-way syncs that write to the site, whether or not they run. */
    public void serve(Set<String> syncs) {
        if (!syncs.equals(sites)) {
            sites = Set.copyOf(syncs);
            lanesBySite.keySet().retainAll(syncs);
            close();
        }
    }

    /** Takes the lanes that one sync has. */
    public void expect(String sync, Set<String> lanes) {
        lanesBySite.put(sync, lanes);
    }

    /** A shard without slots gets no writes, so it is not waited for. */
    void holdsSlots(String lane, boolean holds) {
        if (holds) {
            slotless.remove(lane);
        } else {
            slotless.add(lane);
        }
    }

    Set<String> lanes() {
        return lanesBySite.values().stream()
                .flatMap(Set::stream)
                .filter(lane -> !slotless.contains(lane))
                .collect(Collectors.toSet());
    }

    /** Whether the key may rightly differ from another site's for now. */
    public boolean remembers(int database, byte[] key) {
        Watch running = watch;
        return running == null || running.isBroken() || running.court().remembers(database, key);
    }

    public long unsettledKeys() {
        Watch running = watch;
        return running == null ? 0 : running.court().unsettledKeys();
    }

    /** Returns once the site's own streams have been read up to now. */
    Watch join(Target target) throws IOException {
        lock();
        Watch running = watch;
        try {
            Set<String> shards = shards();
            if (running == null
                    || running.isBroken()
                    || !running.followers().keySet().equals(shards)
                    || !running.court().serves(sites)) {
                running = start(store.read(target), shards, target);
            }
        } catch (Fault fault) {
            throw blind(settings.listen(), fault);
        } finally {
            starting.unlock();
        }
        running.catchUp(target.sample());
        return running;
    }

    /** Reads the site's streams again from where another site has got to, if the log allows. */
    Watch rewind(Target target, List<Position> reached) throws IOException {
        lock();
        try {
            Watch running = join(target);
            Horizon horizon = Starts.rewound(running, settings.opener(), reached);
            if (horizon != null) {
                start(horizon, running.followers().keySet(), target);
            }
        } finally {
            starting.unlock();
        }
        return join(target);
    }

    private Watch start(Horizon stored, Set<String> shards, Target target) throws IOException {
        close();
        Map<String, Source> sources = new TreeMap<>();
        try {
            Horizon horizon = stored;
            for (String shard : shards) {
                Source source = settings.opener().open(shard);
                sources.put(shard, source);
                horizon = Starts.within(horizon, shard, source, target);
            }
            Watch started = new Watch(
                    settings, sites, horizon, sources, target.dialect(), Starts.fence(target, settings.name()));
            watch = started;
            store.write(target, started, horizon);
            return started;
        } catch (IOException | RuntimeException e) {
            close();
            sources.values().forEach(Source::close);
            throw e;
        }
    }

    /** Called often by every sync that streams. One of them does the work. */
    void tend(Watch running, Target target) throws IOException {
        running.requireSound();
        if (store.isTime() && starting.tryLock()) {
            try {
                if (!running.followers().keySet().equals(shards())) {
                    running.close();
                } else if (turns.isFree()) {
                    // A copy has to know every write that its snapshot lacks.
                    store.writeIfDue(target, running, running.court().tidy(lanes()));
                }
            } finally {
                starting.unlock();
            }
        }
    }

    private Set<String> shards() throws IOException {
        try (Source source = settings.opener().open("")) {
            List<String> shards = source.shards();
            return shards.isEmpty() ? Set.of("") : Set.copyOf(shards);
        }
    }

    private void lock() throws InterruptedIOException {
        try {
            starting.lockInterruptibly();
        } catch (InterruptedException e) {
            throw Worker.interrupted();
        }
    }

    /** Held by the one worker that scans for deadlines. */
    ReentrantLock scanning() {
        return scanning;
    }

    Turns turns() {
        return turns;
    }

    Settings settings() {
        return settings;
    }

    /** A gap in the site's own log is none in the sync's. */
    static Fault blind(String listen, Fault cause) {
        boolean passing = cause.reason() == Reason.LOG_GAP
                || cause.reason() == Reason.SHARD_GONE
                || cause.reason() == Reason.SOURCE_IS_CLUSTER;
        String start = "Listen " + listen + ", which spec.twoWay.listen names: ";
        return cause.getMessage().startsWith(start)
                ? cause
                : new Fault(passing ? Reason.STARTING : cause.reason(), start + cause.getMessage());
    }

    /** Stops watching, until a sync joins again. */
    @Override
    public void close() {
        Watch running = watch;
        watch = null;
        if (running != null) {
            running.close();
        }
    }
}
