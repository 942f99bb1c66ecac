package dev.piper.e2e.stored;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.stored.LinkMessage.Kind;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.net.Socket;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;

/** Asks a sender what a release asked, and requires answers that the release would read as it read its own. */
final class RecordedReader {
    /** These come whenever the sender has news. */
    private static final Set<Kind> UNORDERED = EnumSet.of(Kind.TICK, Kind.HISTORY);

    private RecordedReader() {}

    static void replay(Exchange exchange, int senderPort) throws IOException {
        try (Socket sender = new Socket(Loopback.HOST, senderPort)) {
            sender.setSoTimeout((int) Wait.PATIENCE.toMillis());
            exchange.hello().send(sender);
            assertThat(next(sender, Kind.WELCOME).meaning())
                    .isEqualTo(exchange.welcome().meaning());
            new LinkMessage(Kind.PING, new byte[Long.BYTES]).send(sender);
            assertThat(next(sender, Kind.PONG).body().getLong()).isZero();
            exchange.request().send(sender);
            for (LinkMessage recorded : exchange.rest()) {
                if (!UNORDERED.contains(recorded.kind)
                        && recorded.kind != Kind.WANT_IMAGES
                        && recorded.kind != Kind.IMAGES) {
                    requireAlike(next(sender, recorded.kind), recorded, exchange);
                }
            }
            replayImages(exchange, sender);
        }
    }

    /** Images come at the end of the log, which has grown since, so they are asked for last. */
    private static void replayImages(Exchange exchange, Socket sender) throws IOException {
        for (LinkMessage recorded : exchange.rest()) {
            if (recorded.kind == Kind.WANT_IMAGES) {
                recorded.send(sender);
            } else if (recorded.kind == Kind.IMAGES) {
                requireAlike(next(sender, Kind.IMAGES), recorded, exchange);
            }
        }
    }

    private static void requireAlike(LinkMessage answer, LinkMessage recorded, Exchange exchange) throws IOException {
        assertThat(answer.meaning())
                .as(
                        "the answer to %s after %s",
                        exchange.request().meaning(), exchange.hello().meaning())
                .isEqualTo(recorded.meaning());
        if (answer.kind == Kind.ANSWER) {
            assertThat(answer.json().fieldNames())
                    .toIterable()
                    .containsAll(recorded.json().properties().stream()
                            .map(Map.Entry::getKey)
                            .toList());
        }
    }

    private static LinkMessage next(Socket sender, Kind expected) throws IOException {
        while (true) {
            LinkMessage message = LinkMessage.read(sender);
            assertThat(message.meaning()).isNotEmpty();
            if (!UNORDERED.contains(message.kind) && !(expected == Kind.IMAGES && message.kind == Kind.WRITES)) {
                return message;
            }
        }
    }
}
