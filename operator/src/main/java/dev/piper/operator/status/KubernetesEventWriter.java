package dev.piper.operator.status;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.ResourceStatus;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Records changes of status as Kubernetes events. */
final class KubernetesEventWriter {
    private static final Logger LOG = Logger.getLogger(KubernetesEventWriter.class);

    private record Sent(String uid, StatusEvent event) {}

    private final KubernetesClient client;
    private final Cache<String, String> masterByUid =
            Caffeine.newBuilder().expireAfterWrite(Duration.ofHours(1)).build();
    /** Keeps a state that flaps from flooding etcd. */
    private final Cache<Sent, Instant> recent =
            Caffeine.newBuilder().expireAfterWrite(Duration.ofSeconds(30)).build();

    KubernetesEventWriter(KubernetesClient client) {
        this.client = client;
    }

    void record(HasMetadata resource, @Nullable ResourceStatus before, ResourceStatus status, Instant now) {
        String uid = resource.getMetadata().getUid();
        if (before instanceof PiperReplicaStatus group && group.master != null) {
            masterByUid.put(uid, group.master);
        }
        for (StatusEvent event : StatusEvent.between(before, status, masterByUid.getIfPresent(uid))) {
            if (recent.asMap().putIfAbsent(new Sent(uid, event), now) == null) {
                send(resource, event, now.truncatedTo(ChronoUnit.SECONDS).toString());
            }
        }
    }

    private void send(HasMetadata resource, StatusEvent event, String time) {
        ObjectMeta about = resource.getMetadata();
        EventBuilder builder = new EventBuilder()
                .withNewMetadata()
                .withNamespace(about.getNamespace())
                .withGenerateName(about.getName() + "-")
                .endMetadata()
                .withNewInvolvedObject()
                .withApiVersion(resource.getApiVersion())
                .withKind(resource.getKind())
                .withNamespace(about.getNamespace())
                .withName(about.getName())
                .withUid(about.getUid())
                .endInvolvedObject()
                .withType(event.warning() ? "Warning" : "Normal")
                .withReason(event.reason())
                .withMessage(event.message())
                .withNewSource(ResourceNames.OPERATOR, null)
                .withFirstTimestamp(time)
                .withLastTimestamp(time)
                .withCount(1);
        try {
            client.resource(builder.build()).create();
        } catch (KubernetesClientException e) {
            // A namespace that is being deleted takes no new objects.
            boolean goingAway = String.valueOf(e.getMessage()).contains("NamespaceTerminating");
            LOG.logf(
                    goingAway ? Logger.Level.DEBUG : Logger.Level.WARN,
                    "Cannot record the event %s of %s: %s",
                    event.reason(),
                    StatusWriter.describe(resource),
                    e.getMessage());
        }
    }
}
