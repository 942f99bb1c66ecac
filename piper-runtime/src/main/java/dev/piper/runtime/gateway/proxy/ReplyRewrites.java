package dev.piper.runtime.gateway.proxy;

import dev.piper.runtime.gateway.protocol.Replies;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** Makes replies describe one master that has none of Piper's keys, so that no client goes around the gateway. */
final class ReplyRewrites {
    private static final ByteBuf OWN_PREFIX = Unpooled.unreleasableBuffer(Replies.buffer("__piper__"));

    private ReplyRewrites() {}

    static ByteBuf info(ByteBuf reply) {
        String text = Replies.content(reply)
                .replaceAll("(?m)^(redis|server)_mode:cluster", "$1_mode:standalone")
                .replaceAll("(?m)^(cluster_enabled|connected_slaves):[0-9]+", "$1:0")
                .replaceAll("(?m)^slave[0-9]+:.*\r\n", "");
        return Replies.buffer(
                (char) Replies.typeOf(reply) + Replies.string(text).substring(1));
    }

    static ByteBuf role(ByteBuf reply) {
        ByteBuf offset = Replies.elements(reply).get(1);
        return Replies.buffer("*3\r\n" + Replies.string("master")
                + (Replies.typeOf(offset) == ':' ? Replies.text(offset) : Replies.number(0)) + "*0\r\n");
    }

    static String hello(String reply, long clientId) {
        return reply.replace(
                        Replies.string("mode") + Replies.string("cluster"),
                        Replies.string("mode") + Replies.string("standalone"))
                .replaceFirst("\r\nid\r\n:[0-9]+", "\r\nid\r\n:" + clientId);
    }

    /** One array of the users' keys in all of these. */
    static ByteBuf keys(String inFront, List<ByteBuf> arrays) {
        List<ByteBuf> stretches = new ArrayList<>();
        long count = 0;
        for (ByteBuf array : arrays) {
            ByteBuf rest = Replies.body(array);
            int start = rest.readerIndex();
            while (rest.isReadable()) {
                int at = rest.readerIndex();
                ByteBuf key = Replies.body(Replies.next(rest));
                if (ByteBufUtil.equals(key, key.readerIndex(), OWN_PREFIX, 0, OWN_PREFIX.readableBytes())) {
                    stretches.add(rest.slice(start, at - start));
                    start = rest.readerIndex();
                } else {
                    count++;
                }
            }
            stretches.add(rest.slice(start, rest.readerIndex() - start));
        }
        return joined(inFront + "*" + count + "\r\n", stretches);
    }

    /** A page of a scan, with the cursor that the client is to go on from. */
    static ByteBuf page(ByteBuf reply, UnaryOperator<String> cursor) {
        List<ByteBuf> page = Replies.elements(reply);
        return keys("*2\r\n" + Replies.string(cursor.apply(Replies.content(page.get(0)))), List.of(page.get(1)));
    }

    static ByteBuf joined(String header, List<ByteBuf> pieces) {
        CompositeByteBuf all = ReplyBuffers.startingWith(Replies.buffer(header));
        pieces.stream().filter(ByteBuf::isReadable).forEach(piece -> all.addComponent(true, piece.retain()));
        return all;
    }
}
