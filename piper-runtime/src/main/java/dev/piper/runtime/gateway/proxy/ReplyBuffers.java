package dev.piper.runtime.gateway.proxy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import org.jspecify.annotations.Nullable;

/** Gathers replies outside the heap. */
final class ReplyBuffers {
    /** Growing a buffer copies it, so one of this size gains components instead. */
    static final int LARGE_BYTES = 256 * 1024;

    private ReplyBuffers() {}

    static ByteBuf append(@Nullable ByteBuf buffer, byte[] bytes, int from, int to) {
        if (buffer != null && buffer.readableBytes() < LARGE_BYTES) {
            return buffer.writeBytes(bytes, from, to - from);
        }
        ByteBuf piece = ByteBufAllocator.DEFAULT.ioBuffer(to - from).writeBytes(bytes, from, to - from);
        if (buffer == null) {
            return piece;
        }
        return (buffer instanceof CompositeByteBuf pieces ? pieces : startingWith(buffer)).addComponent(true, piece);
    }

    /** Takes the buffer over. */
    static CompositeByteBuf startingWith(ByteBuf first) {
        return ByteBufAllocator.DEFAULT.compositeDirectBuffer(Integer.MAX_VALUE).addComponent(true, first);
    }
}
