package dev.piper.e2e.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What a source holds before a first copy. It is the same for every contender. */
final class DataSets {
    private static final int KIB = 1024;
    private static final int STRING_KIB = 16;

    private DataSets() {}

    /** Strings of 64 bytes, with one key in five a small hash, list, set or sorted set. */
    static void smallKeys(RedisServer redis, int keys) {
        SplittableRandom random = new SplittableRandom(1);
        redis.pipeline(keys, i -> switch (i % 20) {
            case 0 -> List.of("HSET", "hash:" + i, "a", text(random, 16), "b", text(random, 16), "c", i);
            case 1 -> List.of("RPUSH", "list:" + i, text(random, 16), text(random, 16), i);
            case 2 -> List.of("SADD", "set:" + i, text(random, 16), text(random, 16), i);
            case 3 -> List.of("ZADD", "zset:" + i, 1, text(random, 16), 2.5, text(random, 16), i, i);
            default -> List.of("SET", "string:" + i, text(random, 64));
        });
    }

    /** Bytes that do not compress: a quarter in one hash, a quarter in one list, and half in strings. */
    static void large(RedisServer redis, int mebibytes) {
        SplittableRandom random = new SplittableRandom(1);
        int quarterKib = mebibytes * (KIB / 4);
        redis.pipeline(quarterKib, i -> List.of("HSET", "hash", i, noise(random, KIB)));
        redis.pipeline(quarterKib, i -> List.of("RPUSH", "list", noise(random, KIB)));
        redis.pipeline(
                2 * quarterKib / STRING_KIB, i -> List.of("SET", "string:" + i, noise(random, STRING_KIB * KIB)));
    }

    /** Fields of 1 KiB that do not compress. */
    static void oneHash(RedisServer redis, int mebibytes) {
        SplittableRandom random = new SplittableRandom(1);
        redis.pipeline(mebibytes * KIB, i -> List.of("HSET", "hash", i, noise(random, KIB)));
    }

    /** One SET, made up as it is sent. */
    static void oneString(RedisServer redis, String key, int mebibytes) {
        SplittableRandom random = new SplittableRandom(key.hashCode());
        RedisClient client = redis.client();
        client.sendRaw(Resp.bytes("*3\r\n$3\r\nSET\r\n$" + key.length() + "\r\n" + key + "\r\n$"
                + (long) mebibytes * KIB * KIB + "\r\n"));
        for (int i = 0; i < mebibytes; i++) {
            client.sendRaw(noise(random, KIB * KIB));
        }
        client.sendRaw(Resp.bytes("\r\n"));
        client.read();
    }

    /** An order of about 400 bytes, whose names repeat and whose values are drawn anew. */
    static String document(SplittableRandom random) {
        String items = IntStream.rangeClosed(0, random.nextInt(4))
                .mapToObj(item -> "{\"sku\":\"SKU-%d\",\"quantity\":%d,\"priceCents\":%d}"
                        .formatted(random.nextInt(100_000), 1 + random.nextInt(5), random.nextInt(20_000)))
                .collect(Collectors.joining(","));
        return String.format(
                Locale.ROOT,
                """
                {"id":"%s","customer":{"id":%d,"email":"%s@example.com"},"status":"%s","createdAt":"%s","currency":"EUR",\
                "shipping":{"method":"standard","postcode":"%05d","country":"DE"},"items":[%s]}""",
                new UUID(random.nextLong(), random.nextLong()),
                random.nextInt(1_000_000),
                new String(text(random, 10), US_ASCII),
                List.of("placed", "paid", "shipped", "delivered").get(random.nextInt(4)),
                Instant.EPOCH.plus(Duration.ofDays(20_000)).plusSeconds(random.nextInt(86_400)),
                random.nextInt(100_000),
                items);
    }

    /** Random lower-case letters. */
    static byte[] text(SplittableRandom random, int length) {
        byte[] letters = noise(random, length);
        for (int i = 0; i < length; i++) {
            letters[i] = (byte) ('a' + (letters[i] & 0xFF) % 26);
        }
        return letters;
    }

    private static byte[] noise(SplittableRandom random, int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }
}
