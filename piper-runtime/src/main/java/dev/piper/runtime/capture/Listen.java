package dev.piper.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One source's log and the work that fills it. It outlives changes to its spec, so its readers are not disturbed. */
public final class Listen implements AutoCloseable {
    /** A listen at one moment. {@code trouble} is null while it captures. */
    public record Report(
            @Nullable Fault trouble,
            boolean receivingSnapshot,
            @Nullable Address source,
            @Nullable Position position,
            long logBytes,
            @Nullable String warning) {}

    private final String name;
    private final Volume volume;
    private final Network network;
    private final Clock clock;
    private final Bulletin bulletin;
    private final Group group;
    private final Source ownLog = new LocalSource(this);
    private volatile Supplier<Source> master = () -> ownLog;
    private volatile boolean caughtUp;
    private volatile @Nullable RedisAccess access;
    private volatile @Nullable Log log;
    private volatile boolean closed;
    private @Nullable Worker worker;

    public Listen(String name, Volume volume, Network network, Group group, Clock clock) {
        this.group = group;
        this.name = name;
        this.volume = volume;
        this.network = network;
        this.clock = clock;
        bulletin = new Bulletin(name);
    }

    /** Captures from Redis, in place of whatever it did before. */
    public void capture(RedisAccess from) {
        hold(new Fault(Reason.STARTING, "The listen is connecting to its source."));
        access = from;
        worker = Worker.start("listen-" + name, new Capture(this, from, network, clock)::run);
    }

    /** Copies the log of the group's master, in place of whatever it did before. */
    public void mirror(RedisAccess source, Address masterAddress, Supplier<Source> masterLog) {
        hold(new Fault(Reason.STARTING, "The listen is connecting to the group's master."));
        access = source;
        master = masterLog;
        worker = Worker.start("mirror-" + name, new Mirror(this, masterAddress, masterLog)::run);
    }

    /** Stops filling the log, which can still be read. */
    public void hold(Fault why) {
        if (worker != null) {
            worker.close();
            worker = null;
        }
        master = () -> ownLog;
        bulletin.trouble(why);
    }

    /** For one reader, which closes it. */
    public Source openSource() {
        return new GroupSource(ownLog, master.get(), this::peers);
    }

    public Source ownLog() {
        return ownLog;
    }

    /** Whether the log has ever held all that there was to get. */
    public boolean hasCaughtUp() {
        return caughtUp;
    }

    void caughtUp() {
        caughtUp = true;
    }

    List<Source> peers() {
        return group.peers(name);
    }

    public Report report() {
        Log opened = log;
        Run run = opened == null ? null : opened.current();
        return new Report(
                bulletin.tick().trouble(),
                bulletin.isReceivingSnapshot(),
                bulletin.address(),
                run == null ? null : run.endPosition(),
                opened == null ? 0 : opened.bytes(),
                bulletin.warning());
    }

    synchronized Log log() throws Fault {
        if (closed) {
            throw removed();
        }
        Log opened = volume.log(name);
        log = opened;
        return opened;
    }

    /** Another connection to the source, or to its master. Only a listen that is in good health opens one. */
    RedisConnection connect(boolean toMaster) throws IOException {
        Fault trouble = bulletin.tick().trouble();
        if (trouble != null) {
            throw trouble;
        }
        RedisAccess source = access();
        Address known = bulletin.master();
        if (known != null) {
            return RedisConnection.open(network, loop(), source, toMaster ? known : requireNonNull(bulletin.address()));
        }
        try (Locator locator = new Locator(network, loop(), source)) {
            Locator.Found found = locator.connect();
            if (!toMaster || found.connection().address().equals(found.master())) {
                return found.connection();
            }
            found.connection().close();
            return RedisConnection.open(network, loop(), source, found.master());
        }
    }

    CompletableFuture<ImageTaker.Taken> takeImages(int database, List<byte[]> keys) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try (RedisConnection connection = connect(true)) {
                        return new ImageTaker(connection).take(database, keys);
                    } catch (IOException | RuntimeException e) {
                        Fault fault = Fault.of(e, Reason.SOURCE_UNREACHABLE, "Cannot read keys from the source");
                        return new ImageTaker.Taken(Images.failed(fault), null);
                    }
                },
                network.background());
    }

    RedisAccess access() {
        return requireNonNull(access);
    }

    String identity() {
        RedisAccess known = access;
        return known == null ? "" : known.identity();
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

    EventLoop loop() {
        return network.loopFor(name);
    }

    private Fault removed() {
        return new Fault(Reason.LISTEN_NOT_FOUND, "Listen " + name + " has been removed, or its piper is stopping.");
    }

    @Override
    public void close() {
        hold(removed());
        synchronized (this) {
            closed = true;
            volume.release(name);
        }
        bulletin.wakeReaders();
    }
}
