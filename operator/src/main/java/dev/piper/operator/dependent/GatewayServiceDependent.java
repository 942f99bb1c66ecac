package dev.piper.operator.dependent;

import dev.piper.crds.PiperGateway;
import dev.piper.operator.model.GatewayNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.Service;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;

/** What applications connect to. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = GatewayNames.CHILD_SELECTOR))
public class GatewayServiceDependent extends ChildDependent<Service, PiperGateway> {
    GatewayServiceDependent() {
        super(Service.class, GatewayNames.GATEWAY_LABEL);
    }

    @Override
    protected Service desired(PiperGateway gateway, Context<PiperGateway> context) {
        GatewayNames names = GatewayNames.of(gateway);
        return LinkServiceDependent.withOnePort(
                ChildMetadata.of(gateway, names.gateway()),
                gateway.getSpec().service,
                names.selector(),
                "redis",
                GatewayNames.REDIS_PORT);
    }
}
