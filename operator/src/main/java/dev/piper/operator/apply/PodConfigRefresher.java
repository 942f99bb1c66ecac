package dev.piper.operator.apply;

import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import jakarta.inject.Singleton;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Gets a new config into a running pod within seconds. Left alone, the kubelet refreshes a mounted Secret about once a
 * minute, but it does so at once when the pod changes, and an annotation is a change that restarts nothing.
 *
 * <p>The kubelet may hear of the pod before it hears of the Secret. So the pod is annotated twice: with the Secret's
 * version and the time, and a little later with the version alone.
 */
@Singleton
public class PodConfigRefresher {
    static final String ANNOTATION = "sync.piper.dev/config-version";

    private static final Duration SETTLE = Duration.ofSeconds(2);

    private final KubernetesClient client;

    PodConfigRefresher(KubernetesClient client) {
        this.client = client;
    }

    public void prompt(Pod pod, String version, Instant now) {
        next(pod.getMetadata().getAnnotations().get(ANNOTATION), version, now).ifPresent(value -> annotate(pod, value));
    }

    static Optional<String> next(@Nullable String current, String version, Instant now) {
        if (version.equals(current)) {
            return Optional.empty();
        }
        String prefix = version + "@";
        if (current == null || !current.matches(Pattern.quote(prefix) + "[0-9]{1,15}")) {
            return Optional.of(prefix + now.toEpochMilli());
        }
        Instant first = Instant.ofEpochMilli(Long.parseLong(current.substring(prefix.length())));
        return Duration.between(first, now).abs().compareTo(SETTLE) < 0 ? Optional.empty() : Optional.of(version);
    }

    private void annotate(Pod pod, String value) {
        String patch = client.getKubernetesSerialization()
                .asJson(Map.of("metadata", Map.of("annotations", Map.of(ANNOTATION, value))));
        try {
            client.resource(pod).patch(PatchContext.of(PatchType.JSON_MERGE), patch);
        } catch (KubernetesClientException e) {
            // A pod that has just gone needs no refresh: its successor mounts the newest config.
            if (e.getCode() != HttpURLConnection.HTTP_NOT_FOUND) {
                throw e;
            }
        }
    }
}
