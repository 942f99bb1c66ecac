package dev.piper.runtime.gateway.proxy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Gathers what one turn of the event loop has for a socket, so that it goes in one system call. */
final class OutputBuffer {
    private static final int FIRST_BYTES = 2048;
    private static final int FULL_BYTES = 64 * 1024;

    private final Channel channel;
    private @Nullable ByteBuf gathered;

    OutputBuffer(Channel channel) {
        this.channel = channel;
    }

    void write(byte[] bytes, int from, int to) {
        room(to - from).writeBytes(bytes, from, to - from);
    }

    /** Takes the buffer over. */
    void write(ByteBuf bytes) {
        if (bytes instanceof CompositeByteBuf pieces) {
            pieces.forEach(piece -> write(piece.retain()));
        } else if (bytes.readableBytes() < FULL_BYTES) {
            room(bytes.readableBytes()).writeBytes(bytes, bytes.readerIndex(), bytes.readableBytes());
        } else {
            handOver();
            channel.write(bytes.retainedDuplicate(), channel.voidPromise());
        }
        bytes.release();
    }

    private ByteBuf room(int length) {
        if (gathered != null && gathered.readableBytes() + length > FULL_BYTES) {
            handOver();
        }
        if (gathered == null) {
            gathered = channel.alloc().ioBuffer(Math.max(FIRST_BYTES, length));
        }
        return gathered;
    }

    private void handOver() {
        ByteBuf full = gathered;
        gathered = null;
        if (full != null) {
            channel.write(full, channel.voidPromise());
        }
    }

    void flush() {
        handOver();
        channel.flush();
    }

    /** What the socket has yet to take. */
    long unsentBytes() {
        ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
        return (queue == null ? 0 : queue.totalPendingWriteBytes()) + (gathered == null ? 0 : gathered.readableBytes());
    }

    void discard() {
        ReferenceCountUtil.release(gathered);
        gathered = null;
    }
}
