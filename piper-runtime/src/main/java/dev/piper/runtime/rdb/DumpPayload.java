package dev.piper.runtime.rdb;

import dev.piper.runtime.resp.CommandSink;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * What DUMP returns and RESTORE takes.
 *
 * <pre>
 * type (1) · the value as in an RDB file · RDB version (2) · CRC-64 of all before it (8)     little-endian
 * </pre>
 */
final class DumpPayload {
    static final int FOOTER_BYTES = Short.BYTES + Long.BYTES;

    private final byte[] type = new byte[1];
    private final ByteBuffer footer = ByteBuffer.allocate(FOOTER_BYTES).order(ByteOrder.LITTLE_ENDIAN);

    /** Frames a serialized value as one argument, without copying it. */
    void write(ValueType valueType, byte[] bytes, int offset, int length, int version, CommandSink sink)
            throws IOException {
        type[0] = (byte) valueType.code;
        footer.putShort(0, (short) version);
        long crc = Crc64.update(Crc64.update(0, type, 0, 1), bytes, offset, length);
        footer.putLong(Short.BYTES, Crc64.update(crc, footer.array(), 0, Short.BYTES));

        sink.beginArgument(1L + length + FOOTER_BYTES);
        sink.argumentPart(type, 0, 1);
        sink.argumentPart(bytes, offset, length);
        sink.argumentPart(footer.array(), 0, FOOTER_BYTES);
        sink.endArgument();
    }

    static byte[] ofEmptyString(int version) {
        ByteBuffer payload = ByteBuffer.allocate(2 + FOOTER_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        payload.put((byte) ValueType.STRING.code).put((byte) 0).putShort((short) version);
        return payload.putLong(Crc64.update(0, payload.array(), 0, payload.position()))
                .array();
    }

    /** Checks a payload's footer, and returns its RDB version. */
    static int verify(byte[] payload) throws RdbException {
        RdbInput start = new RdbInput(payload, 0);
        if (payload.length <= FOOTER_BYTES) {
            throw start.damaged("a DUMP payload of " + payload.length + " bytes is too short");
        }
        ByteBuffer bytes = ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
        int summed = payload.length - Long.BYTES;
        if (bytes.getLong(summed) != Crc64.update(0, payload, 0, summed)) {
            throw start.damaged("the checksum of a DUMP payload does not match its content");
        }
        return RdbReader.requireKnown(bytes.getShort(summed - Short.BYTES), start);
    }
}
