package dev.piper.operator.render;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.StorageSpec;
import dev.piper.operator.model.Names;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.apps.StatefulSetBuilder;

/** The StatefulSet of a PiperReplica. It depends on no listen, sync or Secret, so changing those restarts no pod. */
public final class StatefulSets {
    private StatefulSets() {}

    public static StatefulSet of(PiperReplica replica, RuntimeImage image) {
        Names names = Names.of(replica);
        return new StatefulSetBuilder()
                .withMetadata(Metadata.ofChild(replica, names.statefulSet()))
                .withNewSpec()
                .withReplicas(1)
                .withServiceName(names.pods())
                // This cannot be changed later, and under OrderedReady a pod that never gets ready blocks its own fix.
                .withPodManagementPolicy("Parallel")
                .withNewSelector()
                .withMatchLabels(names.selector())
                .endSelector()
                .withTemplate(Pods.template(names, replica.getSpec().podTemplate, image))
                .withVolumeClaimTemplates(claim(replica.getSpec().storage))
                .endSpec()
                .build();
    }

    private static PersistentVolumeClaim claim(StorageSpec storage) {
        return new PersistentVolumeClaimBuilder()
                .withNewMetadata()
                .withName(Pods.DATA_VOLUME)
                .endMetadata()
                .withNewSpec()
                .withAccessModes("ReadWriteOnce")
                .withStorageClassName(storage.storageClassName)
                .withNewResources()
                .addToRequests("storage", new Quantity(storage.size))
                .endResources()
                .endSpec()
                .build();
    }
}
