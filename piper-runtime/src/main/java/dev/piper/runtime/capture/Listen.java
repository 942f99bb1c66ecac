package dev.piper.runtime.capture;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.PlacedImages;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.scan.Requests;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One source's log and the work that fills it. It outlives changes to its spec, so its readers are not disturbed. The
 * listen of a Cluster has no log, and a listen for each shard instead.
 */
public final class Listen implements AutoCloseable {
    /** What the listen of a shard is a part of. */
    private record Part(Listen parent, String shard) {}

    private final String name;
    private final @Nullable Part part;
    private final Volume volume;
    private final Network network;
    private final Clock clock;
    private final Bulletin bulletin;
    private final Group group;
    private final Shards shards;
    private final Source ownLog = new LocalSource(this);
    /** The log of the group's master, unless that is this piper. */
    private volatile @Nullable Supplier<Source> master;

    private volatile @Nullable Negotiator fence;
    private volatile boolean caughtUp;
    private volatile @Nullable ListenSettings settings;
    private volatile @Nullable Log log;
    private volatile long usedAt;
    private volatile boolean closed;
    private volatile @Nullable Worker worker;
    private volatile @Nullable Requests scanRequests;

    public Listen(String name, Volume volume, Network network, Group group, Clock clock) {
        this(name, null, volume, network, group, clock);
    }

    Listen(Listen parent, String shard) {
        this(
                parent.name + "@" + shard,
                new Part(parent, shard),
                parent.volume,
                parent.network,
                ignored -> parent.peers().stream()
                        .map(peer -> shardOf(peer, shard))
                        .toList(),
                parent.clock);
    }

    private Listen(String name, @Nullable Part part, Volume volume, Network network, Group group, Clock clock) {
        this.group = group;
        this.name = name;
        this.part = part;
        this.volume = volume;
        this.network = network;
        this.clock = clock;
        usedAt = clock.millis();
        bulletin = new Bulletin(name);
        shards = new Shards(this, volume);
    }

    /** Closes the source of the whole listen. */
    static Source shardOf(Source whole, String shard) {
        return new ShardSource(() -> {
            try (whole) {
                return whole.shard(shard);
            }
        });
    }

    /** Captures from Redis, in place of whatever it did before. */
    public void capture(ListenSettings next) {
        hold(connecting());
        settings = next;
        startCapture();
    }

    void startCapture() {
        master = null;
        bulletin.trouble(connecting());
        worker = Worker.start("listen-" + name, new Capture(this)::run);
    }

    /** Copies the log of the group's master, in place of whatever it did before. */
    public void mirror(ListenSettings next, Address masterAddress, Supplier<Source> masterLog) {
        hold(new Fault(Reason.STARTING, "The listen is connecting to the group's master."));
        settings = next;
        master = masterLog;
        worker = Worker.start("mirror-" + name, new Mirror(this, masterAddress, masterLog)::run);
    }

    /** Stops filling the log, which can still be read. */
    public void hold(Fault why) {
        Worker running = worker;
        if (running != null) {
            running.close();
            worker = null;
        }
        master = null;
        bulletin.trouble(why);
        shards.hold(why);
    }

    /** For one reader, which closes it. */
    public Source openSource() {
        Supplier<Source> other = master;
        if (other != null && isScanning()) {
            // Only the piper that scans can say where in its log an image belongs.
            Source scanned = other.get();
            return new GroupSource(scanned, scanned, List::of, this::openShard);
        }
        return new GroupSource(ownLog, other == null ? ownLog : other.get(), this::peers, this::openShard);
    }

    /** A slave may not have heard of a shard yet, or may lack the end of one that has left. */
    private Source openShard(String shard) throws Fault {
        Supplier<Source> other = master;
        return other == null || shards.isLive(shard) ? shards.find(shard).openSource() : shardOf(other.get(), shard);
    }

    public void fence(@Nullable Negotiator next) {
        fence = next;
    }

    Negotiator fence() throws Fault {
        Negotiator known = fence;
        if (known == null) {
            throw new Fault(Reason.INVALID_CONFIG, "Listen " + name + " has no spec.fence. Give it one at both sites.");
        }
        return known;
    }

    public Source ownLog() {
        return ownLog;
    }

    /** Whether the log, or that of every shard, has ever held all that there was to get. */
    public boolean hasCaughtUp() {
        return isCluster() ? shards.haveCaughtUp() : caughtUp;
    }

    void caughtUp() {
        caughtUp = true;
    }

    boolean isWorking() {
        Worker running = worker;
        return running != null && running.isAlive();
    }

    boolean hasLeft() {
        return part != null && !part.parent().shards.isLive(part.shard());
    }

    boolean isUnreadFor(long millis) {
        return !bulletin.hasReaders() && clock.millis() - usedAt > millis;
    }

    boolean isCluster() {
        return !shards.roster().isEmpty();
    }

    boolean isShard() {
        return part != null;
    }

    Shards shards() {
        return shards;
    }

    List<Source> peers() {
        return group.peers(name);
    }

    void trouble(Fault fault) {
        bulletin.trouble(fault);
        shards.trouble(fault);
    }

    /** What to tell a reader that asks for something that the listen may yet come to know. */
    Fault whyUnknown() {
        return requireNonNullElse(bulletin.tick().trouble(), connecting());
    }

    public ListenReport report() {
        return isScanning() && !isShard() ? plainReport().with(Description.SCAN_WARNING) : plainReport();
    }

    private ListenReport plainReport() {
        Fault trouble = bulletin.tick().trouble();
        if (isCluster()) {
            return ListenReport.ofCluster(shards, trouble, whyUnknown(), bulletin.address());
        }
        Log opened = log;
        Run run = opened == null ? null : opened.current();
        return new ListenReport(
                trouble,
                bulletin.isReceivingSnapshot(),
                bulletin.address(),
                run == null ? null : run.endPosition(),
                opened == null ? 0 : opened.bytes(),
                bulletin.warnings(),
                List.of());
    }

    synchronized Log log() throws Fault {
        if (closed) {
            throw removed();
        }
        if (isCluster()) {
            throw new Fault(
                    Reason.SOURCE_IS_CLUSTER,
                    "Listen " + name + " captures a Redis Cluster. Its readers need a Piper that follows shards.");
        }
        usedAt = clock.millis();
        Log opened = volume.log(name);
        log = opened;
        return opened;
    }

    synchronized void releaseLog() {
        if (log != null) {
            log = null;
            volume.release(name);
            bulletin.wakeReaders();
        }
    }

    Upstream upstream() {
        if (part != null) {
            return new ShardUpstream(this, part.parent().shards, part.shard());
        }
        Locator locator = new Locator(network, loop(), access());
        locator.remember(shards.masterIds());
        return new ServerUpstream(locator, this);
    }

    RedisConnection open(Address address) throws Fault {
        return RedisConnection.open(network, loop(), access(), address);
    }

    /** Another connection to the source, or to its master. Only a listen that is in good health opens one. */
    RedisConnection connect(boolean toMaster) throws IOException {
        Fault trouble = bulletin.tick().trouble();
        if (trouble != null) {
            throw trouble;
        }
        try (Upstream upstream = upstream()) {
            Address known = bulletin.master();
            if (known != null) {
                Address address = toMaster ? known : requireNonNull(bulletin.address());
                if (!toMaster) {
                    upstream.requireMember(address);
                }
                return open(address);
            }
            Locator.Found found = upstream.connect();
            if (!toMaster || found.connection().address().equals(found.master())) {
                return found.connection();
            }
            found.connection().close();
            return open(found.master());
        }
    }

    boolean isScanning() {
        ListenSettings known = part == null ? settings : part.parent().settings;
        return known != null && known.scanInterval() != null;
    }

    void scanRequests(Requests next) {
        scanRequests = next;
    }

    Requests scanRequests() throws Fault {
        Requests requests = scanRequests;
        if (requests == null || bulletin.tick().trouble() != null) {
            throw whyUnknown();
        }
        return requests;
    }

    /** As the Cluster last told; null unless this is a shard. */
    @Nullable
    Slots ownedSlots() throws Fault {
        return part == null ? null : part.parent().shards.live(part.shard()).slots();
    }

    Path scratch() {
        return volume.folder("scratch");
    }

    CompletableFuture<PlacedImages> takeImages(int database, List<byte[]> keys) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try {
                        return isScanning()
                                ? Worker.await(scanRequests().images(database, keys))
                                : readImages(database, keys);
                    } catch (IOException | RuntimeException e) {
                        Fault fault = Fault.of(e, Reason.SOURCE_UNREACHABLE, "Cannot read keys from the source");
                        return new PlacedImages(Images.failed(fault), null);
                    }
                },
                network.background());
    }

    private PlacedImages readImages(int database, List<byte[]> keys) throws IOException {
        try (RedisConnection connection = connect(true)) {
            return isShard()
                    ? new ShardImageTaker(connection).take(database, keys)
                    : new ImageTaker(connection).take(database, keys);
        }
    }

    ListenSettings settings() {
        return part == null ? requireNonNull(settings) : part.parent().settings();
    }

    RedisAccess access() {
        return settings().redis();
    }

    String identity() {
        ListenSettings known = part == null ? settings : part.parent().settings;
        return known == null ? "" : known.redis().identity();
    }

    String name() {
        return name;
    }

    Bulletin bulletin() {
        return bulletin;
    }

    Clock clock() {
        return clock;
    }

    Network network() {
        return network;
    }

    EventLoop loop() {
        return part == null ? network.loopFor(name) : part.parent().loop();
    }

    private static Fault connecting() {
        return new Fault(Reason.STARTING, "The listen is connecting to its source.");
    }

    private Fault removed() {
        return new Fault(
                Reason.LISTEN_NOT_FOUND,
                "Listen " + (part == null ? name : part.parent().name)
                        + " has been removed, or its piper is stopping.");
    }

    @Override
    public void close() {
        hold(removed());
        synchronized (this) {
            closed = true;
            volume.release(name);
        }
        shards.close();
        bulletin.wakeReaders();
    }
}
