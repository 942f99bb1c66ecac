package dev.piper.operator.render;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudgetBuilder;

/** Lets a drain take one piper at a time. Neither a lone piper nor a broken one blocks it. */
public final class DisruptionBudgets {
    private DisruptionBudgets() {}

    public static PodDisruptionBudget of(PiperReplica replica) {
        ResourceNames names = ResourceNames.of(replica);
        return new PodDisruptionBudgetBuilder()
                .withMetadata(ChildMetadata.ofChild(replica, names.disruptionBudget()))
                .withNewSpec()
                .withMaxUnavailable(new IntOrString(1))
                .withUnhealthyPodEvictionPolicy("AlwaysAllow")
                .withNewSelector()
                .withMatchLabels(names.selector())
                .endSelector()
                .endSpec()
                .build();
    }
}
