package dev.piper.runtime.rdb;

import org.jspecify.annotations.Nullable;

/** The ways in which RDB stores a value, each with the byte that announces it. */
enum ValueType {
    STRING(0),
    LIST(1),
    SET(2),
    ZSET_TEXT_SCORES(3),
    HASH(4),
    ZSET(5),
    MODULE(7),
    HASH_ZIPMAP(9),
    LIST_ZIPLIST(10),
    SET_INTSET(11),
    ZSET_ZIPLIST(12),
    HASH_ZIPLIST(13),
    LIST_OF_ZIPLISTS(14),
    STREAM(15),
    HASH_LISTPACK(16),
    ZSET_LISTPACK(17),
    LIST_OF_LISTPACKS(18),
    STREAM_WITH_COUNTERS(19),
    SET_LISTPACK(20),
    STREAM_WITH_ACTIVE_TIMES(21),
    HASH_WITH_DEADLINES(24),
    HASH_LISTPACK_WITH_DEADLINES(25);

    private static final @Nullable ValueType[] BY_CODE = new ValueType[256];

    static {
        for (ValueType type : values()) {
            BY_CODE[type.code] = type;
        }
    }

    final int code;

    ValueType(int code) {
        this.code = code;
    }

    /** The type for a byte just read from the source. */
    static ValueType of(int code, ByteSource source) throws RdbException {
        ValueType type = BY_CODE[code];
        if (type != null) {
            return type;
        }
        if (code == 6 || code == 22 || code == 23) {
            throw source.unsupported(
                    "Value type " + code + " was only written by release candidates of Redis",
                    "Upgrade the source to a released version.");
        }
        throw source.damaged("no value type has the number " + code);
    }
}
