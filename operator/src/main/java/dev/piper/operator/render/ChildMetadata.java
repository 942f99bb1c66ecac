package dev.piper.operator.render;

import dev.piper.crds.PiperGateway;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.GatewayNames;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import java.util.Map;

/** The metadata that every child of a PiperReplica or a PiperGateway starts from. */
public final class ChildMetadata {
    private ChildMetadata() {}

    public static ObjectMeta of(PiperReplica replica, String name) {
        return of(replica, name, ResourceNames.of(replica).labels());
    }

    public static ObjectMeta of(PiperGateway gateway, String name) {
        return of(gateway, name, GatewayNames.of(gateway).labels());
    }

    /** The owner reference has Kubernetes delete the child, so that no finalizer is needed. */
    private static ObjectMeta of(HasMetadata owner, String name, Map<String, String> labels) {
        return new ObjectMetaBuilder()
                .withNamespace(owner.getMetadata().getNamespace())
                .withName(name)
                .withLabels(labels)
                .addNewOwnerReference()
                .withApiVersion(owner.getApiVersion())
                .withKind(owner.getKind())
                .withName(owner.getMetadata().getName())
                .withUid(owner.getMetadata().getUid())
                .withController(true)
                .endOwnerReference()
                .build();
    }
}
