package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import jakarta.inject.Singleton;

/** Gives the pipers' ServiceAccount its Role. */
@Singleton
@KubernetesDependent(informer = @Informer(labelSelector = ResourceNames.CHILD_SELECTOR))
public class RoleBindingDependent extends ChildDependent<RoleBinding, PiperReplica> {
    RoleBindingDependent() {
        super(RoleBinding.class, ResourceNames.REPLICA_LABEL);
    }

    @Override
    protected RoleBinding desired(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        return new RoleBindingBuilder()
                .withMetadata(ChildMetadata.of(replica, names.account()))
                .withNewRoleRef("rbac.authorization.k8s.io", "Role", names.account())
                .addNewSubject()
                .withKind("ServiceAccount")
                .withNamespace(names.namespace())
                .withName(names.account())
                .endSubject()
                .build();
    }
}
