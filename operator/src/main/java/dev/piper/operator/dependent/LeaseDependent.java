package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.render.ChildMetadata;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import io.fabric8.kubernetes.api.model.coordination.v1.LeaseBuilder;
import io.fabric8.kubernetes.api.model.coordination.v1.LeaseSpec;
import io.javaoperatorsdk.operator.api.config.informer.Informer;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.BooleanWithUndefined;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.KubernetesDependent;
import io.javaoperatorsdk.operator.processing.event.source.filter.OnUpdateFilter;
import jakarta.inject.Singleton;
import java.util.Optional;

/** The Lease by which a group elects its master. The operator only creates it: its content is the pipers' to write. */
@Singleton
@KubernetesDependent(
        useSSA = BooleanWithUndefined.FALSE,
        informer =
                @Informer(
                        labelSelector = ResourceNames.CHILD_SELECTOR,
                        onUpdateFilter = LeaseDependent.NewHolderFilter.class))
public class LeaseDependent extends ChildDependent<Lease, PiperReplica> {
    LeaseDependent() {
        super(Lease.class, ResourceNames.REPLICA_LABEL);
    }

    @Override
    protected Lease desired(PiperReplica replica, Context<PiperReplica> context) {
        return new LeaseBuilder()
                .withMetadata(
                        ChildMetadata.of(replica, ResourceNames.of(replica).lease()))
                .build();
    }

    @Override
    protected boolean updatable() {
        return false;
    }

    /** A Lease is renewed all the time, and only a new holder is a reason for a pass. */
    public static class NewHolderFilter implements OnUpdateFilter<Lease> {
        @Override
        public boolean accept(Lease now, Lease before) {
            return !holder(now).equals(holder(before));
        }

        private static Optional<String> holder(Lease lease) {
            return Optional.ofNullable(lease.getSpec()).map(LeaseSpec::getHolderIdentity);
        }
    }
}
