package dev.piper.e2e.versions;

import static dev.piper.fixtures.RedisComparison.differences;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A copy keeps what a server evicts by. */
class UsageIT extends PairingStory {
    private static final List<String> KEYS =
            List.of("string", "list", "set", "hash", "zset", "stream", "long string", "long list", "long hash");

    @ParameterizedTest(name = "{0} to {1}")
    @CsvSource({"REDIS_7_0, REDIS_8_8", "REDIS_8_8, REDIS_6_2"})
    @Lengthy
    void eachKeysFrequencyOrIdleTimeArrives(RedisVersion fromVersion, RedisVersion toVersion) {
        // So large a factor keeps a frequency from growing with use.
        String[] lfu = {"maxmemory-policy allkeys-lfu", "lfu-decay-time 0", "lfu-log-factor 1000000"};
        String lru = "maxmemory-policy allkeys-lru";
        RedisServer frequent = fill(bed.redis(fromVersion, lfu), "FREQ", 200);
        RedisServer frequentCopy = bed.redis(toVersion, lfu);
        RedisServer idle = fill(bed.redis(fromVersion, lru), "IDLETIME", 90_000);
        RedisServer idleCopy = bed.redis(toVersion, lru);
        pair("lfu", frequent, frequentCopy);
        pair("lru", idle, idleCopy);

        PiperProcess piper = bed.piper(config);
        piper.awaitSync("lfu", ResourceState::isReady);
        piper.awaitSync("lru", ResourceState::isReady);

        // An older target has a stream built by plain commands, which count as uses.
        boolean readsTheDump = toVersion.major() >= fromVersion.major();
        assertThat(KEYS)
                .filteredOn(key -> readsTheDump || !key.equals("stream"))
                .allSatisfy(key -> {
                    assertThat(frequentCopy.number("OBJECT", "FREQ", key)).isBetween(200L, 201L);
                    assertThat(idleCopy.number("OBJECT", "IDLETIME", key)).isGreaterThanOrEqualTo(89_990);
                });
        assertThat(differences(frequent, frequentCopy)).isEmpty();
        assertThat(differences(idle, idleCopy)).isEmpty();
    }

    private static RedisServer fill(RedisServer redis, String option, int value) {
        Random random = new Random(1);
        byte[] noise = new byte[600_000];
        random.nextBytes(noise);
        redis.set("string", 1);
        redis.call("RPUSH", "list", "a", "b");
        redis.call("SADD", "set", "a", "b");
        redis.call("HSET", "hash", "a", "b");
        redis.call("ZADD", "zset", 1.5, "a");
        redis.call("XADD", "stream", "*", "a", "b");
        redis.set("long string", noise);
        redis.pipeline(50_000, i -> List.of("RPUSH", "long list", random.nextLong()));
        redis.pipeline(30_000, i -> List.of("HSET", "long hash", i, random.nextLong()));
        redis.pipeline(50, i -> List.of("RPUSH", "in pieces", i, Arrays.copyOf(noise, 100_000)));
        KEYS.forEach(key -> redis.call("RESTORE", key, 0, redis.call("DUMP", key), "REPLACE", option, value));
        return redis;
    }
}
