package dev.piper.runtime.sync.batch;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** 64 bits that stand for a key or a field. Those with the seed 0 are stored. */
public final class Fingerprints {
    private static final long MULTIPLIER = 0x9e3779b97f4a7c15L;
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private Fingerprints() {}

    /** Never zero, which marks a free slot in a table. */
    public static long of(long seed, int database, byte[] bytes, int offset, int length) {
        long hash = mix(seed ^ ((long) database << 32 | length));
        int at = offset;
        for (; at + Long.BYTES <= offset + length; at += Long.BYTES) {
            hash = mix(hash ^ (long) LONGS.get(bytes, at));
        }
        long tail = 0;
        for (; at < offset + length; at++) {
            tail = tail << 8 | (bytes[at] & 0xff);
        }
        return join(hash, tail);
    }

    /** Never zero. */
    public static long join(long one, long other) {
        long hash = mix(mix(one ^ other));
        return hash == 0 ? 1 : hash;
    }

    private static long mix(long value) {
        return value * MULTIPLIER ^ Math.multiplyHigh(value, MULTIPLIER);
    }
}
