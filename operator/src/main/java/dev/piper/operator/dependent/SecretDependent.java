package dev.piper.operator.dependent;

import dev.piper.operator.observe.SecretCache;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Secret;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.AbstractDependentResource;
import io.javaoperatorsdk.operator.processing.dependent.Creator;
import java.util.Optional;
import java.util.Set;

/** A Secret of a resource of kind {@code P}. It has no watch, because the operator may not list Secrets: it is read by name. */
abstract class SecretDependent<P extends HasMetadata> extends AbstractDependentResource<Secret, P>
        implements Creator<Secret, P> {
    final SecretCache secrets;

    SecretDependent(SecretCache secrets) {
        this.secrets = secrets;
    }

    @Override
    public Class<Secret> resourceType() {
        return Secret.class;
    }

    @Override
    public abstract Optional<Secret> getSecondaryResource(P owner, Context<P> context);

    @Override
    protected Optional<Secret> selectTargetSecondaryResource(Set<Secret> watched, P owner, Context<P> context) {
        return getSecondaryResource(owner, context);
    }

    @Override
    protected void onCreated(P owner, Secret created, Context<P> context) {
        forget(created);
    }

    @Override
    protected void onUpdated(P owner, Secret updated, Secret actual, Context<P> context) {
        forget(updated);
    }

    private void forget(Secret written) {
        secrets.forget(
                written.getMetadata().getNamespace(), written.getMetadata().getName());
    }
}
