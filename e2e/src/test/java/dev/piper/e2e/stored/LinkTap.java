package dev.piper.e2e.stored;

import dev.piper.e2e.stored.LinkMessage.Kind;
import dev.piper.fixtures.Loopback;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;

/** Stands in a link without TLS, and notes its exchanges. */
final class LinkTap {
    private static final Set<Kind> UNRECORDED = EnumSet.of(Kind.PING, Kind.PONG, Kind.CREDIT);

    final LinkListener listener = new LinkListener(this::serve);
    private final List<Exchange> exchanges = new CopyOnWriteArrayList<>();
    private final int senderPort;

    LinkTap(int senderPort) {
        this.senderPort = senderPort;
    }

    /** Of those that were answered, and that ask the same, the first. */
    Collection<Exchange> exchanges() {
        Map<Object, Exchange> distinct = new LinkedHashMap<>();
        for (Exchange each : exchanges) {
            LinkMessage request = each.request();
            Object question = request.kind == Kind.NEGOTIATE ? request.toString() : request.meaning();
            if (!each.rest().isEmpty()) {
                distinct.putIfAbsent(List.of(each.hello().meaning(), question), each);
            }
        }
        return distinct.values();
    }

    private void serve(Socket reader) throws IOException {
        try (Socket sender = new Socket(Loopback.HOST, senderPort)) {
            LinkMessage hello = pass(reader, sender);
            LinkMessage welcome = pass(sender, reader);
            AtomicReference<List<LinkMessage>> rest = new AtomicReference<>(new ArrayList<>());
            listener.inBackground(() -> {
                try (reader) {
                    while (true) {
                        LinkMessage message = LinkMessage.read(sender);
                        note(message, rest.get());
                        message.send(reader);
                    }
                }
            });
            while (true) {
                LinkMessage message = LinkMessage.read(reader);
                if (Exchange.REQUESTS.contains(message.kind)) {
                    rest.set(new CopyOnWriteArrayList<>());
                    exchanges.add(new Exchange(hello, welcome, message, rest.get()));
                } else {
                    note(message, rest.get());
                }
                message.send(sender);
            }
        }
    }

    /** An idle feed is mostly ticks, of which the first two in a row are enough. */
    private static void note(LinkMessage message, List<LinkMessage> rest) {
        boolean idle = message.kind == Kind.TICK
                && rest.size() > 1
                && rest.stream().skip(rest.size() - 2).allMatch(earlier -> earlier.kind == Kind.TICK);
        if (!idle && !UNRECORDED.contains(message.kind)) {
            rest.add(message);
        }
    }

    private static LinkMessage pass(Socket from, Socket to) throws IOException {
        LinkMessage message = LinkMessage.read(from);
        message.send(to);
        return message;
    }
}
