package dev.piper.operator.dependent;

import dev.piper.crds.PiperGateway;
import dev.piper.operator.model.GatewayNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;

/** Lets a drain take one pod of a gateway at a time. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = GatewayNames.CHILD_SELECTOR))
public class GatewayBudgetDependent extends ChildDependent<PodDisruptionBudget, PiperGateway> {
    GatewayBudgetDependent() {
        super(PodDisruptionBudget.class, GatewayNames.GATEWAY_LABEL);
    }

    @Override
    protected PodDisruptionBudget desired(PiperGateway gateway, Context<PiperGateway> context) {
        GatewayNames names = GatewayNames.of(gateway);
        return DisruptionBudgetDependent.oneAtATime(
                ChildMetadata.of(gateway, names.disruptionBudget()), names.selector());
    }
}
