package dev.piper.operator.observe;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClient;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads Secrets by name, and remembers each for a few seconds. A watch would be quicker, but would need the right to
 * list every Secret of the cluster, and would hold them all in memory.
 */
@Singleton
public class SecretCache {
    private record Key(String namespace, String name) {}

    private final KubernetesClient client;
    private final Cache<Key, Optional<Secret>> recent =
            Caffeine.newBuilder().expireAfterWrite(Duration.ofSeconds(3)).build();

    SecretCache(KubernetesClient client) {
        this.client = client;
    }

    public Optional<Secret> get(String namespace, String name) {
        return recent.get(
                new Key(namespace, name),
                key -> Optional.ofNullable(
                        client.secrets().inNamespace(namespace).withName(name).get()));
    }

    /** Those of the Secrets which exist, by name. */
    public Map<String, Secret> getAll(String namespace, Set<String> names) {
        Map<String, Secret> found = new HashMap<>();
        for (String name : names) {
            get(namespace, name).ifPresent(secret -> found.put(name, secret));
        }
        return found;
    }

    /** Makes the next read go to the API server. */
    public void forget(String namespace, String name) {
        recent.invalidate(new Key(namespace, name));
    }
}
