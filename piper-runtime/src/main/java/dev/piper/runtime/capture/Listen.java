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
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One source's log and the work that fills it. It outlives changes to its spec, so its readers are not disturbed. */
public final class Listen implements AutoCloseable {
    /** A listen at one moment. {@code trouble} is null while it captures. */
    public record Report(
            @Nullable Fault trouble,
            boolean receivingSnapshot,
            @Nullable Address source,
            @Nullable Position position,
            long logBytes) {}

    private final String name;
    private final Volume volume;
    private final Network network;
    private final Clock clock;
    private final Bulletin bulletin;
    private final Source source = new LocalSource(this);
    private volatile @Nullable RedisAccess access;
    private volatile @Nullable Log log;
    private volatile boolean closed;
    private @Nullable Worker worker;

    public Listen(String name, Volume volume, Network network, Clock clock) {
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

    /** Stops filling the log, which can still be read. */
    public void hold(Fault why) {
        if (worker != null) {
            worker.close();
            worker = null;
        }
        bulletin.trouble(why);
    }

    public Source source() {
        return source;
    }

    public Report report() {
        Log opened = log;
        Run run = opened == null ? null : opened.current();
        return new Report(
                bulletin.tick().trouble(),
                bulletin.isReceivingSnapshot(),
                bulletin.address(),
                run == null ? null : run.endPosition(),
                opened == null ? 0 : opened.bytes());
    }

    synchronized Log log() throws Fault {
        if (closed) {
            throw removed();
        }
        Log opened = volume.log(name);
        log = opened;
        return opened;
    }

    /** Another connection to the source, which only a listen that is capturing may open. */
    RedisConnection connect(@Nullable Address address) throws Fault {
        Fault trouble = bulletin.tick().trouble();
        if (trouble != null) {
            throw trouble;
        }
        return RedisConnection.open(network, loop(), requireNonNull(access), requireNonNull(address));
    }

    CompletableFuture<ImageTaker.Taken> takeImages(int database, List<byte[]> keys) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try (RedisConnection connection = connect(bulletin.master())) {
                        return new ImageTaker(connection).take(database, keys);
                    } catch (IOException | RuntimeException e) {
                        Fault fault = Fault.of(e, Reason.SOURCE_UNREACHABLE, "Cannot read keys from the source");
                        return new ImageTaker.Taken(Images.failed(fault), null);
                    }
                },
                network.background());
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
