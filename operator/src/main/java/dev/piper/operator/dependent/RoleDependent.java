package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.rbac.Role;
import io.fabric8.kubernetes.api.model.rbac.RoleBuilder;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;

/** Lets the pipers use their own Lease, and nothing else. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = ResourceNames.CHILD_SELECTOR))
public class RoleDependent extends ChildDependent<Role, PiperReplica> {
    RoleDependent() {
        super(Role.class, ResourceNames.REPLICA_LABEL);
    }

    @Override
    protected Role desired(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        return new RoleBuilder()
                .withMetadata(ChildMetadata.of(replica, names.account()))
                .addNewRule()
                .withApiGroups("coordination.k8s.io")
                .withResources("leases")
                .withResourceNames(names.lease())
                .withVerbs("get", "watch", "update")
                .endRule()
                .build();
    }
}
