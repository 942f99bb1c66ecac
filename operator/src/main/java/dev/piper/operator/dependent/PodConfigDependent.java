package dev.piper.operator.dependent;

import dev.piper.operator.apply.PodConfigRefresher;
import dev.piper.operator.observe.SecretCache;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.dependent.ReconcileResult;
import io.javaoperatorsdk.operator.processing.dependent.Matcher;
import io.javaoperatorsdk.operator.processing.dependent.Updater;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.SSABasedGenericKubernetesResourceMatcher;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The Secret that holds the file that pods read. Running pods are made to read each new version. */
abstract class PodConfigDependent<P extends HasMetadata> extends SecretDependent<P> implements Updater<Secret, P> {
    private final PodConfigRefresher refresher;

    PodConfigDependent(SecretCache secrets, PodConfigRefresher refresher) {
        super(secrets);
        this.refresher = refresher;
    }

    @Override
    public ReconcileResult<Secret> reconcile(P owner, Context<P> context) {
        ReconcileResult<Secret> result = super.reconcile(owner, context);
        String version = result.getSingleResource().orElseThrow().getMetadata().getResourceVersion();
        pods(owner, context).forEach(pod -> refresher.prompt(pod, version, Instant.now()));
        return result;
    }

    @Override
    public Optional<Secret> getSecondaryResource(P owner, Context<P> context) {
        return DependentResourceInputs.from(context)
                .children()
                .namesakeOf(getOrComputeDesired(context))
                .map(Secret.class::cast);
    }

    abstract List<Pod> pods(P owner, Context<P> context);

    @Override
    public Matcher.Result<Secret> match(Secret actual, P owner, Context<P> context) {
        Secret desired = getOrComputeDesired(context);
        return Matcher.Result.computed(
                SSABasedGenericKubernetesResourceMatcher.<Secret>getInstance().matches(actual, desired, context),
                desired);
    }

    /** Without force, one that someone made a moment ago is a conflict. */
    @Override
    public Secret create(Secret desired, P owner, Context<P> context) {
        return apply(desired, false, context);
    }

    @Override
    public Secret update(Secret actual, Secret desired, P owner, Context<P> context) {
        return apply(desired, true, context);
    }

    /** The SDK's own apply needs a watch. */
    private static Secret apply(Secret desired, boolean force, Context<?> context) {
        PatchContext patch = new PatchContext.Builder()
                .withPatchType(PatchType.SERVER_SIDE_APPLY)
                .withFieldManager(context.getControllerConfiguration().fieldManager())
                .withForce(force)
                .build();
        return context.getClient().resource(desired).patch(patch);
    }
}
