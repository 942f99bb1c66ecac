package dev.piper.runtime.gateway.proxy;

import dev.piper.runtime.gateway.protocol.Command;
import dev.piper.runtime.gateway.protocol.Replies;
import dev.piper.runtime.gateway.sites.RedisNode;
import dev.piper.runtime.gateway.sites.Route;
import dev.piper.runtime.gateway.sites.SiteLayout;
import io.netty.buffer.ByteBuf;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The connections of a client that blocks, watches, tracks or sends a large command. It uses no other to their nodes. */
final class OwnConnections implements BackendConnection.Owner {
    private static final String INVALIDATE_ALL = ">2\r\n" + Replies.string("invalidate") + "_\r\n";

    private final ProxyLoop loop;
    private final ClientConnection client;
    private final Session session;
    private final Map<InetSocketAddress, BackendConnection> connections = new HashMap<>();
    /** The commands that have turned tracking on. */
    private final List<Command> tracking = new ArrayList<>();

    private boolean always;
    private boolean missedInvalidations;

    OwnConnections(ProxyLoop loop, ClientConnection client, Session session) {
        this.loop = loop;
        this.client = client;
        this.session = session;
    }

    BackendConnection to(RedisNode node) {
        BackendConnection backend = connections.get(node.socket());
        if (backend == null) {
            backend = new BackendConnection(loop, node, session.login(), this, BackendConnection.Use.COMMANDS);
            connections.put(node.socket(), backend);
            for (Command command : tracking) {
                InternalCommand.send(backend, command, this::tracksAgain);
            }
        }
        return backend;
    }

    /** Null if a shared connection will do. */
    @Nullable
    BackendConnection ifNeeded(RedisNode node) {
        return always || !tracking.isEmpty() ? to(node) : connections.get(node.socket());
    }

    /** For a client that waits for replicas, and would otherwise take a shared connection out of use each time. */
    void useAlways() {
        always = true;
    }

    /** Returns the answer, or null if the request is to be sent. */
    @Nullable
    String prepareTracking(Request request) {
        Command command = request.command;
        List<String> words =
                IntStream.range(1, command.count()).mapToObj(command::word).toList();
        if (words.contains("REDIRECT")) {
            // The connection that it names may have reached another replica of the gateway.
            return Replies.error("ERR The gateway does not support CLIENT TRACKING with REDIRECT. Use RESP3.");
        }
        if (session.isInCluster() && (words.contains("OPTIN") || words.contains("OPTOUT"))) {
            return Replies.error(
                    "ERR The gateway does not support CLIENT TRACKING with OPTIN or OPTOUT in front of a Cluster.");
        }
        request.special().own = true;
        if (words.get(0).equals("TRACKING")) {
            request.whenDone = this::trackingChanged;
        }
        return null;
    }

    private void trackingChanged(Request request) {
        if (request.succeeded()) {
            List<Command> before = List.copyOf(tracking);
            tracking.clear();
            closeAllBut(request.backend);
            if (request.command.word(2).equals("ON")) {
                // Only prefixes add up.
                before.stream().filter(earlier -> earlier.count() > 4).forEach(tracking::add);
                tracking.add(request.command);
                restore();
            }
        }
    }

    /** Broadcasts come from every master. */
    void restore() {
        Route route = loop.route();
        SiteLayout layout = route.layout();
        if (!tracking.isEmpty() && route.held() == null && layout != null) {
            layout.masters().forEach(this::to);
        }
    }

    private void tracksAgain(String error) {
        if (error.isEmpty()) {
            invalidateAll();
        } else if (!Retry.passes(error)) {
            // It would trust its cache for ever.
            client.close();
        }
    }

    private void invalidateAll() {
        if (missedInvalidations && session.login().protocol() == 3) {
            client.push(Replies.buffer(INVALIDATE_ALL));
        }
    }

    @Override
    public void pushed(BackendConnection backend, ByteBuf message) {
        client.push(message);
    }

    @Override
    public boolean needs(BackendConnection backend) {
        return !tracking.isEmpty() || session.uses(backend);
    }

    @Override
    public void hasRoom() {
        client.wake();
    }

    @Override
    public void closed(BackendConnection backend) {
        connections.values().remove(backend);
        missedInvalidations = !tracking.isEmpty();
        if (missedInvalidations) {
            invalidateAll();
            loop.wakeLater(client);
        }
    }

    void closeAllBut(@Nullable BackendConnection kept) {
        List.copyOf(connections.values()).stream()
                .filter(backend -> !backend.equals(kept))
                .forEach(backend -> backend.close("its client no longer needs it"));
    }

    void close() {
        tracking.clear();
        closeAllBut(null);
    }
}
