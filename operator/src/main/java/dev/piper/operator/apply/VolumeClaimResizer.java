package dev.piper.operator.apply;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.operator.model.NotReadyReason;
import dev.piper.operator.model.VolumeClaims;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import jakarta.inject.Singleton;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/** Grows volumes by patching their claims, since a StatefulSet's claim template cannot be changed. */
@Singleton
public class VolumeClaimResizer {
    private record Attempt(String claimUid, String size) {}

    private final KubernetesClient client;
    // A refusal lasts until someone changes the StorageClass, so it is not worth a request on every pass.
    private final Cache<Attempt, Optional<NotReadyReason>> recent =
            Caffeine.newBuilder().expireAfterWrite(Duration.ofSeconds(10)).build();

    VolumeClaimResizer(KubernetesClient client) {
        this.client = client;
    }

    /** Returns why a volume cannot get this large, if one cannot. */
    public Optional<NotReadyReason> growTo(String size, VolumeClaims claims) {
        Optional<NotReadyReason> first = Optional.empty();
        for (PersistentVolumeClaim claim : claims.smallerThan(size)) {
            Optional<NotReadyReason> refusal =
                    recent.get(new Attempt(claim.getMetadata().getUid(), size), attempt -> patch(claim, size));
            first = first.or(() -> refusal);
        }
        return first;
    }

    private Optional<NotReadyReason> patch(PersistentVolumeClaim claim, String size) {
        String patch = client.getKubernetesSerialization()
                .asJson(Map.of("spec", Map.of("resources", Map.of("requests", Map.of("storage", size)))));
        try {
            client.resource(claim).patch(PatchContext.of(PatchType.JSON_MERGE), patch);
            return Optional.empty();
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_FORBIDDEN || e.getStatus() == null) {
                throw e;
            }
            return VolumeClaims.holds(claim, size)
                    ? Optional.empty()
                    : Optional.of(refused(claim, size, e.getStatus().getMessage()));
        }
    }

    private static NotReadyReason refused(PersistentVolumeClaim claim, String size, String cause) {
        return new NotReadyReason(
                "VolumeCannotGrow",
                "Claim %s cannot grow to %s: %s. Let StorageClass %s expand, or set storage.size back to %s."
                        .formatted(
                                claim.getMetadata().getName(),
                                size,
                                cause,
                                claim.getSpec().getStorageClassName(),
                                VolumeClaims.request(claim)));
    }
}
