package dev.piper.e2e.bench;

import dev.piper.fixtures.RedisServer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** For servers that hold more than the data, so that their own digests cannot be compared. */
final class KeyDigests {
    private KeyDigests() {}

    /** The digest of each user's key that has the prefix, by the rest of its name. */
    static Map<String, Object> of(RedisServer redis, String prefix) {
        List<Object> keys = redis.list("KEYS", prefix + "*");
        keys.removeIf(key -> key.toString().startsWith("__piper__"));
        List<Object> digests = redis.list(
                Stream.concat(Stream.of("DEBUG", "DIGEST-VALUE"), keys.stream()).toArray());
        Map<String, Object> byName = new HashMap<>();
        for (int i = 0; i < keys.size(); i++) {
            byName.put(keys.get(i).toString().substring(prefix.length()), digests.get(i));
        }
        return byName;
    }
}
