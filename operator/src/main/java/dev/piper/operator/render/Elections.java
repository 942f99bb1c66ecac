package dev.piper.operator.render;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import io.fabric8.kubernetes.api.model.coordination.v1.LeaseBuilder;
import io.fabric8.kubernetes.api.model.rbac.Role;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleBuilder;
import java.util.List;

/** What a group needs to elect its master: a Lease, and an account that may use that Lease and nothing else. */
public final class Elections {
    private Elections() {}

    public static Lease lease(PiperReplica replica) {
        return new LeaseBuilder()
                .withMetadata(
                        ChildMetadata.ofChild(replica, ResourceNames.of(replica).lease()))
                .build();
    }

    /** The ServiceAccount, its Role and their binding, in the order in which they can be made. */
    public static List<HasMetadata> access(PiperReplica replica) {
        ResourceNames names = ResourceNames.of(replica);
        return List.of(
                new ServiceAccountBuilder()
                        .withMetadata(ChildMetadata.ofChild(replica, names.account()))
                        .build(),
                role(replica, names),
                binding(replica, names));
    }

    private static Role role(PiperReplica replica, ResourceNames names) {
        return new RoleBuilder()
                .withMetadata(ChildMetadata.ofChild(replica, names.account()))
                .addNewRule()
                .withApiGroups("coordination.k8s.io")
                .withResources("leases")
                .withResourceNames(names.lease())
                .withVerbs("get", "watch", "update")
                .endRule()
                .build();
    }

    private static RoleBinding binding(PiperReplica replica, ResourceNames names) {
        return new RoleBindingBuilder()
                .withMetadata(ChildMetadata.ofChild(replica, names.account()))
                .withNewRoleRef("rbac.authorization.k8s.io", "Role", names.account())
                .addNewSubject()
                .withKind("ServiceAccount")
                .withNamespace(names.namespace())
                .withName(names.account())
                .endSubject()
                .build();
    }
}
