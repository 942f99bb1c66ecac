package dev.piper.e2e.commands;

import dev.piper.fixtures.RedisServer;
import java.util.Locale;

/** What a case needs besides a source that knows its commands. */
enum Trait {
    /** A source with the options of Redis 7.0, as all later servers have. */
    REDIS_7,
    REDIS_8_2,
    REDIS_8_6,
    REDIS_8_8,
    VALKEY,
    /** Both servers have to have these three. */
    FIELD_DEADLINES,
    FUNCTIONS,
    /** Arrays and released entries. */
    VALUES_OF_8_8,
    /** It writes to more than one database. */
    DATABASES,
    /** It may read keys that it does not name, so a Cluster gets a copy of its key. */
    PATTERNS,
    /** In some pairing it cannot be replayed, and its key is copied. */
    IMAGE;

    static Trait named(String word) {
        return valueOf(word.toUpperCase(Locale.ROOT).replaceAll("[-.]", "_"));
    }

    boolean allows(RedisServer source, RedisServer target) {
        int both = Math.min(source.majorVersion(), target.majorVersion());
        return switch (this) {
            case REDIS_7 -> source.majorVersion() >= 7;
            case REDIS_8_2 -> isRedisFrom(8, 2, source);
            case REDIS_8_6 -> isRedisFrom(8, 6, source);
            case REDIS_8_8 -> isRedisFrom(8, 8, source);
            case VALKEY -> source.client().info("server").containsKey("valkey_version");
            case FIELD_DEADLINES -> both >= 8;
            case FUNCTIONS -> both >= 7;
            case VALUES_OF_8_8 -> isRedisFrom(8, 8, source) && isRedisFrom(8, 8, target);
            case DATABASES, PATTERNS, IMAGE -> true;
        };
    }

    /** Valkey calls itself Redis 7.2. */
    private static boolean isRedisFrom(int major, int minor, RedisServer server) {
        String[] parts = server.info("redis_version").split("\\.", -1);
        return 100 * Integer.parseInt(parts[0]) + Integer.parseInt(parts[1]) >= 100 * major + minor;
    }
}
