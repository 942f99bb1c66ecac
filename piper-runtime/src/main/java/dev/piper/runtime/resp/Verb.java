package dev.piper.runtime.resp;

import static java.nio.charset.StandardCharsets.US_ASCII;

import org.jspecify.annotations.Nullable;

/** The commands that Piper has to tell apart. All the rest are {@link #OTHER}, and pass through as they are. */
public enum Verb {
    OTHER,
    PING,
    REPLCONF,
    SELECT,
    CLUSTER,
    MULTI,
    EXEC,
    PUBLISH,
    SPUBLISH,
    FLUSHALL,
    FLUSHDB,
    SWAPDB,
    FUNCTION,
    SCRIPT,
    EVAL,
    EVALSHA,
    FCALL,
    SET,
    SETEX,
    PSETEX,
    MSET,
    DEL,
    UNLINK,
    RESTORE,
    RESTORE_ASKING,
    XGROUP,
    EXPIRE,
    PEXPIRE,
    EXPIREAT,
    PEXPIREAT,
    PERSIST,
    MSETNX,
    LTRIM,
    LSET,
    LINSERT,
    ZPOPMIN,
    ZPOPMAX,
    ZREMRANGEBYSCORE,
    ZREMRANGEBYRANK,
    RENAME,
    RENAMENX,
    COPY,
    MOVE,
    SMOVE,
    RPOPLPUSH,
    BRPOPLPUSH,
    LMOVE,
    BLMOVE,
    SUNIONSTORE,
    SINTERSTORE,
    SDIFFSTORE,
    PFMERGE,
    BITOP,
    ZUNIONSTORE,
    ZINTERSTORE,
    ZDIFFSTORE,
    ZRANGESTORE,
    GEOSEARCHSTORE,
    GEORADIUS,
    GEORADIUSBYMEMBER,
    SORT,
    MSETEX,
    HINCRBY,
    HGETDEL,
    HSETEX,
    HPEXPIREAT,
    HPERSIST,
    XADD,
    XTRIM,
    XSETID,
    XCLAIM,
    XDELEX,
    XACKDEL;

    private static final int MASK = 511;
    private static final @Nullable Verb[] BY_HASH = new Verb[MASK + 1];
    private static final byte[][] SPELLINGS = new byte[values().length][];

    static {
        for (Verb verb : values()) {
            byte[] spelling = verb.name().replace('_', '-').getBytes(US_ASCII);
            int slot = hash(spelling, 0, spelling.length);
            while (BY_HASH[slot] != null) {
                slot = (slot + 1) & MASK;
            }
            BY_HASH[slot] = verb;
            SPELLINGS[slot(verb)] = spelling;
        }
    }

    /** Whether it only frames the stream, and writes nothing. */
    public boolean isControl() {
        return switch (this) {
            case MULTI, EXEC, SELECT, PING, REPLCONF, CLUSTER -> true;
            default -> false;
        };
    }

    static Verb of(byte[] bytes, int offset, int length) {
        if (length == 0) {
            return OTHER;
        }
        for (int slot = hash(bytes, offset, length); ; slot = (slot + 1) & MASK) {
            Verb verb = BY_HASH[slot];
            if (verb == null) {
                return OTHER;
            }
            if (Command.equalsIgnoringCase(bytes, offset, length, SPELLINGS[slot(verb)])) {
                return verb;
            }
        }
    }

    @SuppressWarnings("EnumOrdinal") // never stored or sent
    private static int slot(Verb verb) {
        return verb.ordinal();
    }

    private static int hash(byte[] bytes, int offset, int length) {
        return ((bytes[offset] & 0x1f) * 67 + (bytes[offset + length - 1] & 0x1f) * 13 + length * 151) & MASK;
    }
}
