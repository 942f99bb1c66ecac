package dev.piper.runtime.link;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Shard;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.store.Keyspace;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A listen on another piper. It connects on first use, and again after a failure. */
public final class RemoteSource implements Source {
    private static final boolean READS_CONTINUED_PAYLOADS = true;

    private final Dialer dialer;
    /** Between requests; a stream takes its connection with it. */
    private final AtomicReference<@Nullable LinkConnection> idle = new AtomicReference<>();

    private volatile boolean closed;
    private volatile boolean saidCluster;
    private volatile boolean dropsEchoes;

    public RemoteSource(LinkAccess access, Network network, Clock clock) {
        this(new Dialer(access, network, clock));
    }

    private RemoteSource(Dialer dialer) {
        this.dialer = dialer;
    }

    /** For a reader that has no use for what two-way syncs wrote to the source. */
    public RemoteSource droppingEchoes(boolean drops) {
        dropsEchoes = drops;
        return this;
    }

    @Override
    public Description describe(@Nullable Position position) throws IOException {
        return request(
                Message.DESCRIBE,
                out -> Wire.putPositionIfAny(out, position),
                Message.DESCRIPTION,
                (in, link) -> Wire.description(in, link.address(), link.peerClock()));
    }

    @Override
    public Snapshot snapshot(long minOffset, long maxAgeMillis) throws IOException {
        return request(
                Message.FIND_SNAPSHOT,
                out -> out.writeLong(minOffset).writeLong(maxAgeMillis),
                Message.SNAPSHOT,
                (in, link) -> Wire.snapshot(in, link.peerClock()));
    }

    @Override
    public InputStream read(String snapshotId, long from) throws IOException {
        LinkConnection link = connection();
        link.send(
                Message.READ,
                out -> Wire.putText(out, snapshotId).writeLong(from).writeInt(link.openWindow()));
        return new RemoteSnapshot(link);
    }

    @Override
    public Optional<Position> startAfter(@Nullable Position gap) throws IOException {
        LinkConnection link = connection();
        idle.set(link);
        return link.findsStarts()
                ? Optional.of(request(
                        Message.FIND_START, out -> Wire.putPositionIfAny(out, gap), Message.START, Wire::position))
                : Optional.empty();
    }

    @Override
    public Feed follow(Position from, Runnable wake) throws IOException {
        LinkConnection link = connection();
        link.onArrival(wake);
        link.send(Message.FOLLOW, out -> {
            Wire.putPosition(out, from);
            out.writeInt(link.openWindow()).writeBoolean(dropsEchoes).writeBoolean(READS_CONTINUED_PAYLOADS);
        });
        return new RemoteFeed(link, from.offset());
    }

    @Override
    public List<Shard> roster() throws IOException {
        // An older piper does not know the request, and never says that its source is a Cluster.
        if (!saidCluster) {
            try {
                describe(null);
                return List.of();
            } catch (Fault fault) {
                if (fault.reason() != Reason.SOURCE_IS_CLUSTER) {
                    throw fault;
                }
            }
        }
        saidCluster = false;
        List<Shard> roster = request(Message.LIST_SHARDS, out -> {}, Message.SHARDS, Wire::roster);
        saidCluster = !roster.isEmpty();
        return roster;
    }

    @Override
    public Keyspace keyspace() {
        return new RemoteKeyspace(this);
    }

    @Override
    public String negotiate(String message) throws IOException {
        return request(Message.NEGOTIATE, out -> Wire.putText(out, message), Message.ANSWER, Wire::text);
    }

    <T> T request(Message question, Consumer<ByteBuf> body, Message expected, Function<ByteBuf, T> reader)
            throws IOException {
        return request(question, body, expected, (in, link) -> reader.apply(in));
    }

    @Override
    public Source shard(String name) {
        return new RemoteSource(dialer.toShard(name)).droppingEchoes(dropsEchoes);
    }

    private LinkConnection connection() throws IOException {
        LinkConnection link = idle.getAndSet(null);
        if (link != null && link.isOpen()) {
            return link;
        }
        if (link != null) {
            link.close();
        }
        return dialer.dial();
    }

    private <T> T request(
            Message question, Consumer<ByteBuf> body, Message expected, BiFunction<ByteBuf, LinkConnection, T> reader)
            throws IOException {
        LinkConnection link = connection();
        link.send(question, body);
        boolean answered = false;
        try {
            T value = link.decode(link.take(), in -> reader.apply(expected.require(in), link));
            answered = true;
            return value;
        } finally {
            idle.set(link);
            if (!answered || closed) {
                disconnect();
            }
        }
    }

    private void disconnect() {
        LinkConnection link = idle.getAndSet(null);
        if (link != null) {
            link.close();
        }
    }

    @Override
    public void close() {
        closed = true;
        disconnect();
    }
}
