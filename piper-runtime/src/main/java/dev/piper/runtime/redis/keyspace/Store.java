package dev.piper.runtime.redis.keyspace;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.WorkerThread;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.ClusterTopology;
import dev.piper.runtime.redis.connection.DatabaseProbe;
import dev.piper.runtime.redis.connection.NetworkThreads;
import dev.piper.runtime.redis.connection.RedisAccess;
import dev.piper.runtime.redis.connection.RedisConnection;
import dev.piper.runtime.redis.connection.ServerInfo;
import dev.piper.runtime.redis.connection.ServerLocator;
import dev.piper.runtime.redis.connection.SlotSet;
import dev.piper.runtime.redis.resp.Reply;
import dev.piper.runtime.redis.resp.RespWriter;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A server, the master of a Sentinel group, or a Cluster. It connects on first use, and again after {@link #close}. */
public final class Store implements AutoCloseable {
    private static final int MOST_REDIRECTS = 50;
    private static final long REDIRECT_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);
    private static final Pattern REPLICA = Pattern.compile("ip=([^,]+),port=([1-9][0-9]{0,4}),.*");

    /** A command, and the key that says where it runs. */
    public record Call(byte[] key, Object... command) {}

    private final NetworkThreads network;
    private final RedisAccess access;
    private final Duration patience;
    private final Map<Address, RedisConnection> connections = new HashMap<>();
    private final Map<Address, Integer> selected = new HashMap<>();
    private final DatabaseProbe probe = new DatabaseProbe();
    private @Nullable ServerLocator locator;
    private @Nullable ClusterTopology topology;
    private ServerLocator.@Nullable Found found;

    public Store(NetworkThreads network, RedisAccess access, Duration patience) {
        this.network = network;
        this.access = access;
        this.patience = patience;
    }

    /** What one of its nodes said of itself on connecting. */
    public ServerInfo info() throws IOException {
        return found().info();
    }

    public boolean isCluster() throws IOException {
        return info().isCluster();
    }

    /** Those that serve keys, in a fixed order. */
    public List<Address> masters() throws IOException {
        Address only = found().connection().address();
        return topology == null
                ? List.of(only)
                : topology.masters().stream()
                        .filter(node -> !node.slots().isEmpty())
                        .map(ClusterTopology.Node::address)
                        .sorted(Comparator.comparing(Address::toString))
                        .toList();
    }

    /** Every other node that is known: replicas, and masters without slots. */
    public Set<Address> others() throws IOException {
        List<Address> masters = masters();
        Set<Address> others = new LinkedHashSet<>();
        if (topology != null) {
            topology.nodes().forEach(node -> others.add(node.address()));
        } else {
            info(masters.get(0), "replication").fields().values().stream()
                    .map(REPLICA::matcher)
                    .filter(Matcher::matches)
                    .forEach(replica -> others.add(new Address(replica.group(1), Integer.parseInt(replica.group(2)))));
            if (access.sentinels() == null) {
                others.addAll(access.addresses());
            }
        }
        masters.forEach(others::remove);
        return others;
    }

    /** Looks again at who the masters are. */
    public void refresh() throws IOException {
        Address master = found().master();
        if (topology != null) {
            topology = requireNonNull(locator).topology();
            return;
        }
        requireNonNull(locator).requireUnmoved(master);
        if (info(masters().get(0), "replication").isReplica() != info().isReplica()) {
            throw access.side().unready(master, "has changed its role");
        }
    }

    public Address ownerOf(int slot) throws IOException {
        Address any = found().connection().address();
        if (topology == null) {
            return any;
        }
        ClusterTopology.Node owner = topology.ownerOf(slot);
        if (owner == null) {
            throw access.side().unready(any, "has no master for slot " + slot);
        }
        return owner.address();
    }

    /** Zero for a server that is in no Cluster. */
    public int firstSlotOf(Address master) {
        return topology == null
                ? 0
                : topology.masters().stream()
                        .filter(node -> node.address().equals(master))
                        .flatMapToInt(node -> node.slots().stream())
                        .findFirst()
                        .orElse(0);
    }

    public RedisConnection at(Address node) throws IOException {
        found();
        RedisConnection connection = connections.get(node);
        if (connection == null) {
            connection = RedisConnection.open(network, network.loopFor(""), access, node);
            connection.patience(patience);
            connections.put(node, connection);
        }
        return connection;
    }

    public ServerInfo info(Address node, String section) throws IOException {
        return ServerInfo.parse(require(node, 0, "INFO", section).text());
    }

    /** Those that hold keys. */
    public List<ServerInfo.Database> databases(Address node) throws IOException {
        ServerInfo info = info(node, "keyspace");
        if (!info.listsDatabases()) {
            info = probe.complete(info, at(node));
            // A server that refuses this has never left database 0.
            at(node).call("SELECT", 0);
        }
        return info.databases();
    }

    /** Runs a command on one node, and returns its reply, which is not an error. */
    public Reply require(Address node, int database, Object... command) throws IOException {
        return accepted(
                node,
                command[0],
                send(node, database, List.of(new Call(new byte[0], command))).get(0));
    }

    /** The same wherever the key is. */
    public Reply require(int database, Call call) throws IOException {
        return require(database, List.of(call)).get(0);
    }

    public List<Reply> require(int database, List<Call> calls) throws IOException {
        List<Reply> replies = ask(database, calls);
        for (int i = 0; i < calls.size(); i++) {
            if (replies.get(i).isError()) {
                accepted(
                        ownerOf(SlotSet.slotOf(calls.get(i).key())),
                        calls.get(i).command()[0],
                        replies.get(i));
            }
        }
        return replies;
    }

    /** In milliseconds since the epoch, or -1. There has to be a key. */
    public long[] deadlines(int database, List<byte[]> keys) throws IOException {
        boolean absolute = info().majorVersion() >= 7;
        long base =
                absolute ? 0 : require(database, new Call(keys.get(0), "TIME")).epochMillis();
        List<Reply> replies = require(
                database,
                keys.stream()
                        .map(key -> new Call(key, absolute ? "PEXPIRETIME" : "PTTL", key))
                        .toList());
        long[] deadlines = new long[keys.size()];
        for (int i = 0; i < deadlines.length; i++) {
            deadlines[i] =
                    replies.get(i).number() < 0 ? -1 : base + replies.get(i).number();
        }
        return deadlines;
    }

    private Reply accepted(Address node, Object what, Reply reply) throws Fault {
        if (reply.isError()) {
            throw access.side().refusal(node, what.toString(), reply.text());
        }
        return reply;
    }

    /** Runs the calls in pipelines, and follows slots that move. Errors are among the replies. */
    public List<Reply> ask(int database, List<Call> calls) throws IOException {
        if (!isCluster()) {
            return send(ownerOf(0), database, calls);
        }
        Map<Address, List<Integer>> byNode = new HashMap<>();
        for (int i = 0; i < calls.size(); i++) {
            byNode.computeIfAbsent(ownerOf(SlotSet.slotOf(calls.get(i).key())), any -> new ArrayList<>())
                    .add(i);
        }
        Reply[] replies = new Reply[calls.size()];
        for (Map.Entry<Address, List<Integer>> part : byNode.entrySet()) {
            Iterator<Reply> answers = send(
                            part.getKey(),
                            database,
                            part.getValue().stream().map(calls::get).toList())
                    .iterator();
            for (int i : part.getValue()) {
                replies[i] = follow(calls.get(i), answers.next());
            }
        }
        return List.of(replies);
    }

    private Reply follow(Call call, Reply first) throws IOException {
        Reply reply = first;
        for (int hop = 0;
                hop < MOST_REDIRECTS && reply.isError() && reply.text().matches("(MOVED|ASK|TRYAGAIN) .*");
                hop++) {
            int slot = SlotSet.slotOf(call.key());
            if (reply.text().startsWith("ASK")) {
                reply = send(askedNode(reply.text()), 0, List.of(new Call(call.key(), "ASKING"), call))
                        .get(1);
            } else {
                WorkerThread.pause(hop * REDIRECT_PAUSE_NANOS);
                refresh();
                reply = send(ownerOf(slot), 0, List.of(call)).get(0);
            }
        }
        return reply;
    }

    private Address askedNode(String redirect) throws IOException {
        String endpoint = redirect.substring(redirect.lastIndexOf(' ') + 1);
        int colon = endpoint.lastIndexOf(':');
        String host = colon == 0 ? ownerOf(0).host() : endpoint.substring(0, colon);
        return new Address(host, (int) Reply.parse(endpoint.substring(colon + 1)));
    }

    private List<Reply> send(Address node, int database, List<Call> calls) throws IOException {
        RedisConnection connection = at(node);
        try {
            if (selected.getOrDefault(node, 0) != database) {
                connection.require("SELECT", database);
                selected.put(node, database);
            }
            RespWriter commands = new RespWriter();
            calls.forEach(call -> commands.add(call.command()));
            connection.send(commands);
            List<Reply> replies = new ArrayList<>();
            while (replies.size() < calls.size()) {
                replies.add(Reply.read(connection.input()));
            }
            return replies;
        } catch (IOException e) {
            connections.remove(node);
            selected.remove(node);
            connection.close();
            throw connection.unreachable(e);
        }
    }

    private ServerLocator.Found found() throws IOException {
        if (found == null) {
            close();
            locator = new ServerLocator(network, network.loopFor(""), access);
            ServerLocator.Found next = locator.connect();
            next.connection().patience(patience);
            connections.put(next.connection().address(), next.connection());
            topology = next.info().isCluster() ? locator.topology() : null;
            found = next;
        }
        return found;
    }

    @Override
    public void close() {
        connections.values().forEach(RedisConnection::close);
        connections.clear();
        selected.clear();
        if (locator != null) {
            locator.close();
        }
        locator = null;
        found = null;
    }
}
