package dev.piper.e2e.stored;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.stored.LinkMessage.Kind;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.List;

/** Answers a reader with what a release answered, and fails at anything that the release was never asked. */
final class RecordedSender {
    final LinkListener listener = new LinkListener(this::serve);
    private final List<Exchange> exchanges;

    RecordedSender(List<Exchange> exchanges) {
        this.exchanges = exchanges;
    }

    private void serve(Socket reader) throws IOException {
        List<Object> hello = LinkMessage.read(reader).meaning();
        List<Exchange> known = exchanges.stream()
                .filter(each -> each.hello().meaning().equals(hello))
                .toList();
        assertThat(known).as("exchanges that start with %s", hello).isNotEmpty();
        LinkMessage welcome = known.get(0).welcome();
        welcome.send(reader);
        while (true) {
            LinkMessage request = next(reader, welcome);
            for (LinkMessage message : answer(known, request)) {
                if (message.kind == Kind.WANT_IMAGES) {
                    assertThat(next(reader, welcome).meaning()).isEqualTo(message.meaning());
                } else {
                    message.send(reader);
                }
            }
        }
    }

    private static List<LinkMessage> answer(List<Exchange> known, LinkMessage request) {
        for (Exchange each : known) {
            if (each.request().meaning().equals(request.meaning())) {
                return each.rest();
            }
        }
        return known.stream()
                .filter(each -> each.request().kind == request.kind && isAlike(each.request(), request))
                .findFirst()
                .orElseThrow(() -> new AssertionError("The release was never asked " + request.meaning()))
                .rest()
                .stream()
                .filter(message ->
                        request.kind != Kind.FOLLOW || message.kind == Kind.HISTORY || message.kind == Kind.TICK)
                .toList();
    }

    /** What timing, or the order of a scan, may change in a request. */
    private static boolean isAlike(LinkMessage recorded, LinkMessage request) {
        return switch (request.kind) {
            case DESCRIBE -> recorded.body().get() == request.body().get();
            // A reader that starts again has had the writes that matter, and gets no more.
            case FOLLOW ->
                recorded.meaning().get(1).equals(request.meaning().get(1))
                        && (long) recorded.meaning().get(2)
                                < (long) request.meaning().get(2);
            // Asked only whether they exist, the keys all get the same answer.
            case DIGEST ->
                recorded.body().limit() == request.body().limit()
                        && recorded.body().get(Integer.BYTES) == 0
                        && request.body().get(Integer.BYTES) == 0;
            default -> false;
        };
    }

    /** The sender's clock stands at the time of the recording. */
    private static LinkMessage next(Socket reader, LinkMessage welcome) throws IOException {
        while (true) {
            LinkMessage message = LinkMessage.read(reader);
            if (message.kind == Kind.PING) {
                ByteBuffer pong = ByteBuffer.allocate(2 * Long.BYTES)
                        .putLong(message.body().getLong())
                        .putLong(welcome.body().getLong(Integer.BYTES));
                new LinkMessage(Kind.PONG, pong.array()).send(reader);
            } else if (message.kind != Kind.CREDIT) {
                return message;
            }
        }
    }
}
