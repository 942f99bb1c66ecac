package dev.piper.runtime.group;

import dev.piper.runtime.capture.Group;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.link.LinkAccess;
import dev.piper.runtime.link.LinkKeys;
import dev.piper.runtime.link.RemoteSource;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.logging.Logger;

/** The other pipers of the group. They are reached with the group's own link Secret. */
final class Peers implements Group {
    private static final Logger LOG = Logger.getLogger(Peers.class);

    private final Options options;
    private final Network network;
    private final Clock clock;
    private volatile LinkKeys keys = new LinkKeys("of the link", "", null, null, null);

    Peers(Options options, Network network, Clock clock) {
        this.options = options;
        this.network = network;
        this.clock = clock;
    }

    void use(LinkKeys next) {
        keys = next;
    }

    @Override
    public List<Source> peers(String listen) {
        return addresses().stream().map(address -> source(address, listen)).toList();
    }

    Source source(Address peer, String listen) {
        return new RemoteSource(
                new LinkAccess(List.of(peer), listen, keys, options.insecureLink(), true), network, clock);
    }

    /** Asks for a listen that cannot exist: being told so is an answer. */
    boolean answers(Address peer) {
        try (Source source = source(peer, "")) {
            source.describe(null);
            return true;
        } catch (IOException e) {
            return e instanceof Fault fault && fault.reason() != Reason.LINK_UNREACHABLE;
        }
    }

    /** It looks names up, and so blocks. */
    List<Address> addresses() {
        Options.Membership membership = options.membership();
        if (membership == null) {
            return List.of();
        }
        Set<InetSocketAddress> found = new LinkedHashSet<>();
        for (Address name : membership.peers()) {
            found.addAll(resolve(name));
        }
        resolve(membership.advertised()).forEach(found::remove);
        return found.stream()
                .map(peer -> new Address(peer.getAddress().getHostAddress(), peer.getPort()))
                .toList();
    }

    private static List<InetSocketAddress> resolve(Address name) {
        try {
            return Stream.of(InetAddress.getAllByName(name.host()))
                    .map(host -> new InetSocketAddress(host, name.port()))
                    .toList();
        } catch (IOException e) {
            LOG.debugf("No peers at %s: %s", name, e);
            return List.of();
        }
    }
}
