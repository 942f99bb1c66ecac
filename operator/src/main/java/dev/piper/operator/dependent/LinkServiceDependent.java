package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.ServiceSpec;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import jakarta.inject.Singleton;

/** What other sites connect to. It carries the link alone: status and metrics stay inside the cluster. */
@Singleton
public class LinkServiceDependent extends ChildDependent<Service> {
    LinkServiceDependent() {
        super(Service.class);
    }

    @Override
    protected Service desired(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        ServiceSpec wanted = replica.getSpec().service;
        return new ServiceBuilder()
                .withMetadata(ChildMetadata.of(replica, names.link()))
                .editMetadata()
                .addToAnnotations(wanted.annotations)
                .endMetadata()
                .withNewSpec()
                .withType(wanted.type.name())
                .withLoadBalancerSourceRanges(wanted.loadBalancerSourceRanges)
                .withSelector(names.selector())
                .addNewPort()
                .withName("link")
                .withPort(ResourceNames.LINK_PORT)
                .withTargetPort(new IntOrString("link"))
                .endPort()
                .endSpec()
                .build();
    }
}
