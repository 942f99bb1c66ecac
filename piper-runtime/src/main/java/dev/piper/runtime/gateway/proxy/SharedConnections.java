package dev.piper.runtime.gateway.proxy;

import dev.piper.runtime.gateway.sites.RedisNode;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;

/** An event loop's connections that any client may use: one for each node and login. */
final class SharedConnections implements BackendConnection.Owner {
    private record Key(InetSocketAddress node, Login login, BackendConnection.Use use) {}

    private final ProxyLoop loop;
    private final Map<Key, BackendConnection> connections = new HashMap<>();
    private final Map<BackendConnection, Key> keys = new HashMap<>();

    SharedConnections(ProxyLoop loop) {
        this.loop = loop;
    }

    BackendConnection to(RedisNode node, Login login, BackendConnection.Use use) {
        return connections.computeIfAbsent(new Key(node.socket(), login, use), key -> {
            BackendConnection opened = new BackendConnection(loop, node, login, this, use);
            keys.put(opened, key);
            return opened;
        });
    }

    /** Gives it to no further command, since one is about to block it. */
    void retire(BackendConnection backend) {
        if (keys.containsKey(backend)) {
            closed(backend);
            loop.changePaths();
        }
    }

    @Override
    public void closed(BackendConnection backend) {
        connections.remove(keys.remove(backend));
    }
}
