package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.apply.PodConfigRefresher;
import dev.piper.operator.observe.PiperDeploymentObserver;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.PiperConfigRenderer;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.dependent.ReconcileResult;
import io.javaoperatorsdk.operator.processing.dependent.Matcher;
import io.javaoperatorsdk.operator.processing.dependent.Updater;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.SSABasedGenericKubernetesResourceMatcher;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.Optional;

/** The Secret that holds the pipers' config file. Running pods are made to read each new version. */
@Singleton
public class ConfigSecretDependent extends SecretDependent implements Updater<Secret, PiperReplica> {
    private final PiperDeploymentObserver observer;
    private final PodConfigRefresher refresher;

    ConfigSecretDependent(SecretCache secrets, PiperDeploymentObserver observer, PodConfigRefresher refresher) {
        super(secrets);
        this.observer = observer;
        this.refresher = refresher;
    }

    @Override
    public ReconcileResult<Secret> reconcile(PiperReplica replica, Context<PiperReplica> context) {
        ReconcileResult<Secret> result = super.reconcile(replica, context);
        String version = result.getSingleResource().orElseThrow().getMetadata().getResourceVersion();
        observer.pods(replica, context).forEach(pod -> refresher.prompt(pod, version, Instant.now()));
        return result;
    }

    @Override
    public Optional<Secret> getSecondaryResource(PiperReplica replica, Context<PiperReplica> context) {
        return DependentResourceInputs.from(context)
                .children()
                .namesakeOf(getOrComputeDesired(context))
                .map(Secret.class::cast);
    }

    @Override
    protected Secret desired(PiperReplica replica, Context<PiperReplica> context) {
        return PiperConfigRenderer.asSecret(
                replica, DependentResourceInputs.from(context).config());
    }

    @Override
    public Matcher.Result<Secret> match(Secret actual, PiperReplica replica, Context<PiperReplica> context) {
        Secret desired = getOrComputeDesired(context);
        return Matcher.Result.computed(
                SSABasedGenericKubernetesResourceMatcher.<Secret>getInstance().matches(actual, desired, context),
                desired);
    }

    /** Without force, one that someone made a moment ago is a conflict. */
    @Override
    public Secret create(Secret desired, PiperReplica replica, Context<PiperReplica> context) {
        return apply(desired, false, context);
    }

    @Override
    public Secret update(Secret actual, Secret desired, PiperReplica replica, Context<PiperReplica> context) {
        return apply(desired, true, context);
    }

    /** The SDK's own apply needs a watch. */
    private static Secret apply(Secret desired, boolean force, Context<PiperReplica> context) {
        PatchContext patch = new PatchContext.Builder()
                .withPatchType(PatchType.SERVER_SIDE_APPLY)
                .withFieldManager(context.getControllerConfiguration().fieldManager())
                .withForce(force)
                .build();
        return context.getClient().resource(desired).patch(patch);
    }
}
