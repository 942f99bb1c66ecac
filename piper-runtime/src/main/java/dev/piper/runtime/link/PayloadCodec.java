package dev.piper.runtime.link;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import dev.piper.runtime.log.Frame;
import io.netty.buffer.ByteBuf;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Frames and chunks of snapshots on the link. A payload is its length (4), its CRC32C (4), whether it is compressed
 * (1), and its bytes. One thread uses a codec.
 */
final class PayloadCodec implements AutoCloseable {
    /** A single small write gains nothing from compression, and is waiting. */
    private static final int WORTH_COMPRESSING = 512;

    private static final int LEVEL = 1;

    private final CRC32C crc = new CRC32C();
    private byte[] packed = new byte[0];
    private @Nullable ZstdCompressCtx compressor;
    private @Nullable ZstdDecompressCtx decompressor;

    void putFrame(ByteBuf out, Frame frame) {
        out.writeLong(frame.offset).writeLong(frame.capturedAt).writeLong(frame.completeAsOf);
        put(out.writeInt(frame.database).writeBoolean(frame.endsAtBoundary), frame.bytes, frame.start, frame.length());
    }

    void readFrame(ByteBuf in, Frame frame, PeerClock clock) {
        frame.offset = in.readLong();
        frame.capturedAt = clock.toLocal(in.readLong());
        frame.completeAsOf = clock.toLocal(in.readLong());
        frame.database = in.readInt();
        frame.endsAtBoundary = in.readBoolean();
        read(in, frame);
    }

    void put(ByteBuf out, byte[] bytes, int offset, int length) {
        out.writeInt(length).writeInt(checksum(bytes, offset, length));
        int packedLength = length < WORTH_COMPRESSING ? length : compress(bytes, offset, length);
        if (packedLength < length) {
            out.writeBoolean(true).writeBytes(packed, 0, packedLength);
        } else {
            out.writeBoolean(false).writeBytes(bytes, offset, length);
        }
    }

    /** Reads a payload into the frame's bytes. */
    void read(ByteBuf in, Frame into) {
        int length = in.readInt();
        int checksum = in.readInt();
        boolean compressed = in.readBoolean();
        if (length < 1 || length > Frame.MAX_LENGTH || in.readableBytes() > length) {
            throw new IllegalArgumentException("a payload's length is wrong");
        }
        into.resize(length);
        int found = in.readableBytes();
        if (compressed) {
            in.readBytes(room(found), 0, found);
            decompressor = decompressor == null ? new ZstdDecompressCtx() : decompressor;
            found = decompressor.decompressByteArray(into.bytes, 0, length, packed, 0, found);
        } else {
            in.readBytes(into.bytes, 0, found);
        }
        if (found != length || checksum(into.bytes, 0, length) != checksum) {
            throw new IllegalArgumentException("a payload fails its checksum");
        }
    }

    private int compress(byte[] bytes, int offset, int length) {
        compressor = compressor == null ? new ZstdCompressCtx().setLevel(LEVEL) : compressor;
        byte[] target = room((int) Zstd.compressBound(length));
        return compressor.compressByteArray(target, 0, target.length, bytes, offset, length);
    }

    private byte[] room(int length) {
        if (packed.length < length) {
            packed = new byte[Math.max(length, Math.min(2 * packed.length, Frame.MAX_LENGTH))];
        }
        return packed;
    }

    private int checksum(byte[] bytes, int offset, int length) {
        crc.reset();
        crc.update(bytes, offset, length);
        return (int) crc.getValue();
    }

    @Override
    public void close() {
        if (compressor != null) {
            compressor.close();
        }
        if (decompressor != null) {
            decompressor.close();
        }
    }
}
