package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;

/** The StatefulSet's headless Service. Pipers find their peers by it, before any is ready. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = ResourceNames.CHILD_SELECTOR))
public class HeadlessServiceDependent extends ChildDependent<Service, PiperReplica> {
    HeadlessServiceDependent() {
        super(Service.class, ResourceNames.REPLICA_LABEL);
    }

    @Override
    protected Service desired(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        return new ServiceBuilder()
                .withMetadata(ChildMetadata.of(replica, names.pods()))
                .withNewSpec()
                .withClusterIP("None")
                .withPublishNotReadyAddresses(true)
                .withSelector(names.selector())
                .addNewPort()
                .withName("http")
                .withPort(ResourceNames.HTTP_PORT)
                .withTargetPort(new IntOrString("http"))
                .endPort()
                .endSpec()
                .build();
    }
}
