package dev.piper.runtime.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Question;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.dialect.ScriptRights;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.DatabaseProbe;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.redis.Topology;
import dev.piper.runtime.resp.Reply;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A target that is a Redis Cluster. */
public final class ClusterTarget extends Target {
    private static final List<Place> EVERY_SLOT =
            IntStream.range(0, Slots.COUNT).mapToObj(slot -> new Place(0, slot)).toList();

    private final Network network;
    private final EventLoop loop;
    private final Path scratch;
    private final Nodes nodes;
    private final Questions questions;
    private final DatabaseProbe probe = new DatabaseProbe();
    private final byte[] head;
    private final List<Info> info;
    /** The slots that may hold debts. */
    private final BitSet suspects = new BitSet();

    private @Nullable Marks marks;
    private long[] reached = new long[Slots.COUNT];

    private ClusterTarget(Network network, Locator.Found found, Nodes nodes, OwnKeys keys, Path scratch)
            throws IOException {
        super(keys, found.connection().address(), Dialect.of(found.connection(), found.info()));
        this.network = network;
        this.loop = found.connection().loop();
        this.scratch = scratch;
        this.nodes = nodes;
        questions = new Questions(nodes);
        head = requireNonNullElse(
                ask(keys.checkpoint(), "GET", keys.checkpoint()).data(), new byte[0]);
        info = sample();
        for (Topology.Node master : nodes.topology().masters()) {
            for (int slot : master.slots().stream().limit(1).toArray()) {
                ScriptRights.require(nodes.to(master.address()), dialect(), keys.slotMark(slot));
            }
        }
        suspects.set(0, Slots.COUNT);
    }

    /** Reads the checkpoint, and closes the connection that was found. */
    public static ClusterTarget open(
            Network network, RedisAccess access, Locator locator, Locator.Found found, OwnKeys keys, Path scratch)
            throws IOException {
        Topology topology;
        synchronized (locator) {
            topology = locator.topology();
        }
        Nodes nodes = new Nodes(network, found.connection().loop(), access, locator, topology);
        try {
            return new ClusterTarget(network, found, nodes, keys.forCluster(), scratch);
        } catch (IOException | RuntimeException e) {
            nodes.close();
            throw e;
        } finally {
            found.connection().close();
        }
    }

    @Override
    public List<Info> info() {
        return info;
    }

    @Override
    public List<Info> sample() throws IOException {
        List<Info> found = new ArrayList<>();
        for (Address master : masters()) {
            Info told = Info.parse(nodes.require(master, "INFO").text());
            found.add(probe.complete(told, nodes.to(master)));
        }
        return found;
    }

    @Override
    public long time() throws IOException {
        long latest = 0;
        for (Address master : masters()) {
            latest = Math.max(latest, nodes.require(master, "TIME").epochMillis());
        }
        return latest;
    }

    private List<Address> masters() throws IOException {
        return nodes.refresh().masters().stream()
                .filter(master -> !master.slots().isEmpty())
                .map(Topology.Node::address)
                .toList();
    }

    @Override
    public boolean hasCheckpoint() {
        return head.length > 0;
    }

    @Override
    public @Nullable Checkpoint checkpoint() throws IOException {
        Checkpoint stored = hasCheckpoint() ? Checkpoint.parse(new String(head, ISO_8859_1)) : null;
        return stored == null ? null : marks().borneOut(stored);
    }

    @Override
    public byte[] storedText() {
        Marks known = marks;
        return known == null ? head : known.head();
    }

    @Override
    public boolean hasLostOneNode() throws IOException {
        return !hasCheckpoint() && marks().anyStored();
    }

    private Marks marks() throws IOException {
        if (marks == null) {
            marks = new Marks(
                    head,
                    ask(EVERY_SLOT.stream()
                            .map(place -> Question.at(place, "GET", keys().slotMark(place.slot())))
                            .toList()));
            Checkpoint stored = lastStored();
            if (stored != null && stored.twoWay().isEmpty() && evictsAnyKey(info)) {
                marks.assumeEvicted(stored);
            }
        }
        return marks;
    }

    @Override
    public Position furthest(Checkpoint checkpoint) {
        Position ahead = marks == null ? null : marks.furthest();
        return ahead != null && ahead.offset() > checkpoint.position().offset() ? ahead : checkpoint.position();
    }

    @Override
    public boolean hasApplied(int slot, long offset) {
        return slot != Batches.EVERY_NODE && offset < reached[slot];
    }

    @Override
    public Batches batches(Batches.Outcomes outcomes) throws IOException {
        reached = marks().offsets();
        return new ClusterBatches(
                this, new Courier(this, nodes.another(), marks()), outcomes, network.background(), loop, scratch);
    }

    @Override
    public void requireDatabase(int database) throws Fault {
        if (database != 0) {
            throw new Fault(
                    Reason.TARGET_REJECTED,
                    "A write goes to database " + database + ", and the target " + address()
                            + " is a Cluster, which has database 0 only. Pick one database with"
                            + " spec.filter.databases, and move it to 0 with spec.rewrite.databases.");
        }
    }

    @Override
    public void scan(PageVisitor visitor) throws IOException {
        new ClusterScan(nodes).run(visitor);
    }

    @Override
    protected List<Reply> call(List<Question> asked) throws IOException {
        return questions.call(asked);
    }

    /** Called once the debt is in the slot, so that a count which has just missed it does not clear the suspicion. */
    void mayOwe(int slot) {
        synchronized (suspects) {
            suspects.set(slot);
        }
    }

    @Override
    public Map<Place, Long> countDebts() throws IOException {
        List<Place> places;
        synchronized (suspects) {
            places = suspects.stream().mapToObj(EVERY_SLOT::get).toList();
            suspects.clear();
        }
        Map<Place, Long> debts = count("SCARD", places, keys()::owed);
        debts.keySet().forEach(place -> mayOwe(place.slot()));
        return debts;
    }

    @Override
    public List<Place> placesWith(IntFunction<byte[]> ownKey) throws IOException {
        return List.copyOf(count("EXISTS", EVERY_SLOT, ownKey).keySet());
    }

    @Override
    public void close() {
        nodes.close();
    }

    @Override
    public List<Integer> slotOfEachMaster() {
        return nodes.topology().masters().stream()
                .flatMap(master -> master.slots().stream().limit(1).boxed())
                .toList();
    }
}
