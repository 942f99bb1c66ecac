package dev.piper.e2e.commands;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisError;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;

/** Runs cases on a server, and makes up the keys and values that their {@code $words} stand for. */
final class CaseRunner {
    private static final int DATABASES = 4;
    private static final long FAR_FUTURE_SECONDS = 4_000_000_000L;
    private static final String SCRIPT =
            "redis.call('SET', KEYS[1], redis.call('TIME')[2]); return redis.call('RPUSH', KEYS[2], ARGV[1])";

    private final RedisClient redis;
    private final int elsewherePort;
    private final Random random;
    private final Map<String, Object> words = new HashMap<>();
    private int databases = DATABASES;
    private int noiseInKeys = 4;
    private int runs;
    private int database;
    private String hashTag = "";

    CaseRunner(RedisClient redis, int elsewherePort, Random random) {
        this.redis = redis;
        this.elsewherePort = elsewherePort;
        this.random = random;
    }

    /** For a target that has no other. Cases with {@link Trait#DATABASES} cannot run then. */
    CaseRunner inDatabaseZero() {
        databases = 1;
        return this;
    }

    /** Runners that run the same cases then name the same keys, with other values. */
    CaseRunner withRepeatableKeys() {
        noiseInKeys = 0;
        return this;
    }

    /** Gives the keys of the case one hash tag, so that a Cluster can run its commands as they are. */
    void runInOneSlot(WriteCase writeCase) {
        hashTag = "{" + runs + "}";
        run(writeCase);
        hashTag = "";
    }

    /** Fails if the command under test changes nothing, for then the case would prove nothing. */
    void run(WriteCase writeCase) {
        words.clear();
        runs++;
        database = random.nextInt(databases);
        redis.call("SELECT", database);
        boolean changed = false;
        for (List<String> command : writeCase.commands()) {
            Object[] arguments = command.stream().map(this::resolve).toArray();
            long before = changes();
            try {
                words.put("$reply", String.valueOf(redis.call(arguments)));
            } catch (RedisError e) {
                throw new AssertionError("The case is wrong: " + writeCase.line(), e);
            }
            if (command.contains("DUMP")) {
                words.put("$dump", words.get("$reply"));
            }
            changed = changes() != before;
        }
        assertThat(changed).as("%s changes data", writeCase.line()).isTrue();
    }

    private long changes() {
        return Long.parseLong(redis.info("persistence").get("rdb_changes_since_last_save"));
    }

    private Object resolve(String word) {
        if (!word.startsWith("$") || word.length() == 1) {
            return word;
        }
        if (!words.containsKey(word)) {
            words.put(
                    word,
                    invent(word.replaceAll("[$0-9]", ""), hashTag + word + ":" + runs + ":" + bytes(noiseInKeys)));
        }
        return words.get(word);
    }

    private Object invent(String kind, String key) {
        return switch (kind) {
            case "new" -> key;
            case "empty" -> "";
            case "value" -> bytes(1 + random.nextInt(random.nextBoolean() ? 10 : 500));
            case "huge" -> bytes(1_500_000);
            case "integer" -> 1 + random.nextInt(1000);
            case "float" -> 1 + random.nextDouble();
            case "seconds" -> 100_000 + random.nextInt(100_000);
            case "millis" -> 100_000_000 + random.nextInt(100_000);
            case "at" -> FAR_FUTURE_SECONDS + random.nextInt(100_000);
            case "atmillis" -> 1000 * FAR_FUTURE_SECONDS + random.nextInt(100_000);
            case "db" -> database;
            case "otherdb" -> DATABASES + random.nextInt(DATABASES);
            case "elsewhere" -> elsewherePort;
            case "script" -> SCRIPT;
            case "name" -> "name" + runs;
            case "library" ->
                "#!lua name=name%d\nredis.register_function('name%d', function(KEYS, ARGV) %s end)"
                        .formatted(runs, runs, SCRIPT);
            default -> existingKey(kind, key);
        };
    }

    private String existingKey(String kind, String key) {
        switch (kind) {
            case "string" -> redis.call("SET", key, bytes(1 + random.nextInt(100)));
            case "counter" -> redis.call("SET", key, random.nextInt());
            case "list" -> fill(i -> List.of("RPUSH", key, member(i)));
            case "set" -> fill(i -> List.of("SADD", key, member(i)));
            case "hash" -> fill(i -> List.of("HSET", key, member(i), i == 0 ? "text" : i));
            case "zset" -> fill(i -> List.of("ZADD", key, i + random.nextDouble(), member(i)));
            case "array" -> fill(i -> List.of("ARSET", key, i < 3 ? i : 7 * i, i % 2 == 0 ? member(i) : i / 2.0));
            case "hll" -> fill(i -> List.of("PFADD", key, bytes(8)));
            case "geo" ->
                fill(i -> List.of("GEOADD", key, 10 + random.nextDouble(), 50 + random.nextDouble(), member(i)));
            case "stream" -> {
                fill(i -> List.of("XADD", key, (i + 1) + "-0", "field", member(i)));
                redis.call("XGROUP", "CREATE", key, "group", 0);
                redis.call("XREADGROUP", "GROUP", "group", "reader", "COUNT", 3, "STREAMS", key, ">");
            }
            default -> throw new IllegalArgumentException("Nothing is known as $" + kind);
        }
        if (random.nextInt(4) == 0) {
            redis.call("EXPIREAT", key, invent("at", key));
        }
        return key;
    }

    /** Either few elements or many, as Redis stores those differently. */
    private void fill(IntFunction<List<?>> command) {
        redis.pipeline(random.nextInt(3) == 0 ? 600 : 6 + random.nextInt(10), command);
    }

    private String member(int index) {
        return index < 3 ? Character.toString('a' + index) : index + bytes(random.nextInt(20));
    }

    private String bytes(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return new String(bytes, StandardCharsets.ISO_8859_1);
    }
}
