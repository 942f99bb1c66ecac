package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudgetBuilder;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;
import java.util.Map;

/** Lets a drain take one piper at a time. Neither a lone piper nor a broken one blocks it. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = ResourceNames.CHILD_SELECTOR))
public class DisruptionBudgetDependent extends ChildDependent<PodDisruptionBudget, PiperReplica> {
    DisruptionBudgetDependent() {
        super(PodDisruptionBudget.class, ResourceNames.REPLICA_LABEL);
    }

    @Override
    protected PodDisruptionBudget desired(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        return oneAtATime(ChildMetadata.of(replica, names.disruptionBudget()), names.selector());
    }

    static PodDisruptionBudget oneAtATime(ObjectMeta metadata, Map<String, String> selector) {
        return new PodDisruptionBudgetBuilder()
                .withMetadata(metadata)
                .withNewSpec()
                .withMaxUnavailable(new IntOrString(1))
                .withUnhealthyPodEvictionPolicy("AlwaysAllow")
                .withNewSelector()
                .withMatchLabels(selector)
                .endSelector()
                .endSpec()
                .build();
    }
}
