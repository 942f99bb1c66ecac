package dev.piper.runtime.gateway.proxy;

import dev.piper.runtime.gateway.protocol.Replies;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Makes a client's reply out of those to one or several requests. If any is an error, the first is the reply. */
final class ReplyMerger {
    private final int count;
    private final String site;
    private final Function<List<ByteBuf>, ByteBuf> merge;
    private final List<ByteBuf> parts = new ArrayList<>();
    private long bytes;

    /**
     * {@code merge} retains what it keeps of the replies.
     *
     * @param site the one whose Cluster the command was split for, or empty if it was not split
     */
    ReplyMerger(int count, String site, Function<List<ByteBuf>, ByteBuf> merge) {
        this.count = count;
        this.site = site;
        this.merge = merge;
    }

    static ReplyMerger rewriting(UnaryOperator<ByteBuf> rewrite) {
        return new ReplyMerger(1, "", parts -> rewrite.apply(parts.get(0)));
    }

    boolean isOfParts() {
        return !site.isEmpty();
    }

    String site() {
        return site;
    }

    /** Takes the reply over. Returns null until it has them all. */
    @Nullable
    ByteBuf add(ByteBuf reply) {
        parts.add(reply);
        bytes += reply.readableBytes();
        if (parts.size() < count) {
            return null;
        }
        try {
            return parts.stream()
                    .filter(Replies::isError)
                    .findFirst()
                    .map(ByteBuf::retain)
                    .orElseGet(() -> merge.apply(parts));
        } finally {
            discard();
        }
    }

    /** Of all that it was given. */
    long bytes() {
        return bytes;
    }

    void discard() {
        parts.forEach(ByteBuf::release);
        parts.clear();
    }
}
