package dev.piper.operator.render;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;

/** The metadata that every child of a PiperReplica starts from. */
public final class ChildMetadata {
    private ChildMetadata() {}

    /** The owner reference has Kubernetes delete the child, so that no finalizer is needed. */
    public static ObjectMeta of(PiperReplica replica, String name) {
        ResourceNames names = ResourceNames.of(replica);
        return new ObjectMetaBuilder()
                .withNamespace(names.namespace())
                .withName(name)
                .withLabels(names.labels())
                .addNewOwnerReference()
                .withApiVersion(replica.getApiVersion())
                .withKind(replica.getKind())
                .withName(names.replica())
                .withUid(replica.getMetadata().getUid())
                .withController(true)
                .endOwnerReference()
                .build();
    }
}
