package dev.piper.operator.apply;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ExistingChildren;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.LinkSecretGenerator;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import jakarta.inject.Singleton;
import java.net.HttpURLConnection;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;

/** Brings a PiperReplica's children to what was rendered, and sends nothing while neither side has changed. */
@Singleton
public class ChildWriter {
    private record Applied(HasMetadata wanted, String resourceVersion) {}

    private final KubernetesClient client;
    private final SecretCache secrets;
    private final SecureRandom random = new SecureRandom();
    private final Cache<String, Applied> appliedByUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    ChildWriter(KubernetesClient client, SecretCache secrets) {
        this.client = client;
        this.secrets = secrets;
    }

    /** Returns the object's resource version. The caller has checked that the children are its own. */
    public String apply(HasMetadata wanted, ExistingChildren children) {
        ObjectMeta live =
                children.namesakeOf(wanted).map(HasMetadata::getMetadata).orElse(null);
        if (live != null
                && new Applied(wanted, live.getResourceVersion()).equals(appliedByUid.getIfPresent(live.getUid()))) {
            return live.getResourceVersion();
        }
        // Force undoes edits to our own object. Without it, one that someone made a moment ago is a conflict.
        PatchContext patch = new PatchContext.Builder()
                .withPatchType(PatchType.SERVER_SIDE_APPLY)
                .withFieldManager(ResourceNames.OPERATOR)
                .withForce(live != null)
                .build();
        ObjectMeta written = client.resource(wanted).patch(patch).getMetadata();
        appliedByUid.put(written.getUid(), new Applied(wanted, written.getResourceVersion()));
        if (wanted instanceof Secret) {
            secrets.forget(written.getNamespace(), written.getName());
        }
        return written.getResourceVersion();
    }

    /** Other sites hold copies of the link Secret, so one that exists is never touched, whoever made it. */
    public void ensureLinkSecret(PiperReplica replica, Instant now) {
        ResourceNames names = ResourceNames.of(replica);
        if (secrets.get(names.namespace(), names.link()).isPresent()) {
            return;
        }
        create(LinkSecretGenerator.generate(replica, now, random));
        secrets.forget(names.namespace(), names.link());
    }

    /** For an object whose content is the pipers' to write. */
    public void ensure(HasMetadata wanted, ExistingChildren children) {
        if (children.namesakeOf(wanted).isEmpty()) {
            create(wanted);
        }
    }

    private void create(HasMetadata object) {
        try {
            client.resource(object).create();
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT) {
                throw e;
            }
        }
    }
}
