package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.observe.SecretCache;
import io.fabric8.kubernetes.api.model.Secret;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.AbstractDependentResource;
import io.javaoperatorsdk.operator.processing.dependent.Creator;
import java.util.Optional;
import java.util.Set;

/** A Secret of a PiperReplica. It has no watch, because the operator may not list Secrets: it is read by name. */
abstract class SecretDependent extends AbstractDependentResource<Secret, PiperReplica>
        implements Creator<Secret, PiperReplica> {
    final SecretCache secrets;

    SecretDependent(SecretCache secrets) {
        this.secrets = secrets;
    }

    @Override
    public Class<Secret> resourceType() {
        return Secret.class;
    }

    @Override
    public abstract Optional<Secret> getSecondaryResource(PiperReplica replica, Context<PiperReplica> context);

    @Override
    protected Optional<Secret> selectTargetSecondaryResource(
            Set<Secret> watched, PiperReplica replica, Context<PiperReplica> context) {
        return getSecondaryResource(replica, context);
    }

    @Override
    protected void onCreated(PiperReplica replica, Secret created, Context<PiperReplica> context) {
        forget(created);
    }

    @Override
    protected void onUpdated(PiperReplica replica, Secret updated, Secret actual, Context<PiperReplica> context) {
        forget(updated);
    }

    private void forget(Secret written) {
        secrets.forget(
                written.getMetadata().getNamespace(), written.getMetadata().getName());
    }
}
