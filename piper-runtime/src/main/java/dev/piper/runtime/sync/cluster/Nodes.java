package dev.piper.runtime.sync.cluster;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.WorkerThread;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.ClusterTopology;
import dev.piper.runtime.redis.connection.NetworkThreads;
import dev.piper.runtime.redis.connection.RedisAccess;
import dev.piper.runtime.redis.connection.RedisConnection;
import dev.piper.runtime.redis.connection.RedisSide;
import dev.piper.runtime.redis.connection.ServerLocator;
import dev.piper.runtime.redis.connection.SideConnection;
import dev.piper.runtime.redis.resp.Reply;
import dev.piper.runtime.redis.resp.RespWriter;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Connections to a Cluster's masters, and which of them serves a slot. One thread uses it; any may close it. */
final class Nodes implements AutoCloseable {
    private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(3);
    private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

    private final NetworkThreads network;
    private final EventLoop loop;
    private final RedisAccess access;
    private final ServerLocator locator;
    private final Map<Address, RedisConnection> connections = new ConcurrentHashMap<>();
    private volatile ClusterTopology topology;
    private volatile boolean closed;

    Nodes(NetworkThreads network, EventLoop loop, RedisAccess access, ServerLocator locator, ClusterTopology topology) {
        this.network = network;
        this.loop = loop;
        this.access = access;
        this.locator = locator;
        this.topology = topology;
    }

    /** For another thread. */
    Nodes another() {
        return new Nodes(network, loop, access, locator, topology);
    }

    ClusterTopology topology() {
        return topology;
    }

    ClusterTopology refresh() throws IOException {
        synchronized (locator) {
            topology = locator.topology();
        }
        return topology;
    }

    Address ownerOf(int slot) throws Fault {
        ClusterTopology.Node owner = topology.ownerOf(slot);
        if (owner == null) {
            throw unready("has no master for slot " + slot);
        }
        return owner.address();
    }

    RedisConnection to(Address address) throws IOException {
        RedisConnection connection = connections.get(address);
        if (connection == null) {
            connection = RedisConnection.open(network, loop, access, address);
            connections.put(address, connection);
        }
        if (closed) {
            close();
            throw new InterruptedIOException("stopping");
        }
        return connection;
    }

    Reply read(Address address) throws IOException {
        try {
            return Reply.read(to(address).input());
        } catch (IOException e) {
            drop(address);
            throw access.side().unreachable(address, e);
        }
    }

    Reply require(Address address, Object... command) throws IOException {
        to(address).send(new RespWriter().add(command));
        Reply reply = read(address);
        if (reply.isError()) {
            throw access.side().refusal(address, command[0].toString(), reply.text());
        }
        return reply;
    }

    void drop(Address address) {
        RedisConnection connection = connections.remove(address);
        if (connection != null) {
            connection.close();
        }
    }

    SideConnection side(Address address) {
        return new SideConnection(network, access, address);
    }

    /** Waits before a slot that nobody serves is tried again, or gives up if that has gone on since {@code sinceNanos}. */
    void awaitSlot(int slot, long sinceNanos, String answer) throws IOException {
        long waited = System.nanoTime() - sinceNanos;
        if (waited > PATIENCE_NANOS) {
            throw RedisSide.TARGET.unready(
                    ownerOf(slot),
                    "does not serve slot " + slot + ": it is being moved, or the Cluster is down (" + answer
                            + "). If a move is stuck, run redis-cli --cluster fix");
        }
        WorkerThread.pause(Math.min(waited / 2, LONGEST_PAUSE_NANOS));
        refresh();
    }

    static boolean isRedirect(String error) {
        return Stream.of("MOVED ", "ASK ", "TRYAGAIN", "CLUSTERDOWN").anyMatch(error::startsWith);
    }

    private Fault unready(String state) {
        return access.side().unready(access.addresses().get(0), state);
    }

    @Override
    public void close() {
        closed = true;
        List.copyOf(connections.keySet()).forEach(this::drop);
    }
}
