package dev.piper.operator.render;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.ServiceSpec;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;

/** The Services of a PiperReplica. */
public final class Services {
    private Services() {}

    /** What other sites connect to. It carries the link alone: status and metrics stay inside the cluster. */
    public static Service link(PiperReplica replica) {
        ResourceNames names = ResourceNames.of(replica);
        ServiceSpec wanted = replica.getSpec().service;
        return new ServiceBuilder()
                .withMetadata(ChildMetadata.ofChild(replica, names.link()))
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

    /** The StatefulSet's headless Service. Pipers find their peers by it, before any is ready. */
    public static Service pods(PiperReplica replica) {
        ResourceNames names = ResourceNames.of(replica);
        return new ServiceBuilder()
                .withMetadata(ChildMetadata.ofChild(replica, names.pods()))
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
