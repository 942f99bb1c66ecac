package dev.piper.operator.dependent;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.Matcher;
import io.javaoperatorsdk.operator.processing.dependent.kubernetes.CRUDKubernetesDependentResource;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.SecondaryToPrimaryMapper;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** A child of a resource of kind {@code P} that the operator watches, and keeps as desired by server-side apply. */
abstract class ChildDependent<R extends HasMetadata, P extends HasMetadata>
        extends CRUDKubernetesDependentResource<R, P> implements SecondaryToPrimaryMapper<R> {
    private record Applied(HasMetadata desired, String resourceVersion) {}

    private final Cache<String, Applied> appliedByUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    private final String ownerLabel;

    ChildDependent(Class<R> type, String ownerLabel) {
        super(type);
        this.ownerLabel = ownerLabel;
    }

    /** The object whose owner was checked. The watch would miss one that has lost its labels. */
    @Override
    public Optional<R> getSecondaryResource(P owner, Context<P> context) {
        return DependentResourceInputs.from(context)
                .children()
                .namesakeOf(getOrComputeDesired(context))
                .map(resourceType()::cast);
    }

    /** The SDK's own comparison takes some of the API server's defaults for changes, and would write on every pass. */
    @Override
    public Matcher.Result<R> match(R actual, P owner, Context<P> context) {
        R desired = getOrComputeDesired(context);
        ObjectMeta live = actual.getMetadata();
        Applied unchanged = new Applied(desired, live.getResourceVersion());
        return Matcher.Result.computed(unchanged.equals(appliedByUid.getIfPresent(live.getUid())), desired);
    }

    @Override
    protected void onCreated(P owner, R created, Context<P> context) {
        super.onCreated(owner, created, context);
        remember(created, context);
    }

    @Override
    protected void onUpdated(P owner, R updated, R actual, Context<P> context) {
        super.onUpdated(owner, updated, actual, context);
        remember(updated, context);
    }

    /** By label, so that an object which is left from an earlier owner of the name wakes this one when it goes. */
    @Override
    public Set<ResourceID> toPrimaryResourceIDs(R child) {
        ObjectMeta metadata = child.getMetadata();
        return Set.of(new ResourceID(metadata.getLabels().getOrDefault(ownerLabel, ""), metadata.getNamespace()));
    }

    private void remember(R written, Context<P> context) {
        R desired = getOrComputeDesired(context);
        // The SDK sets one to create the object only if there is none.
        desired.getMetadata().setResourceVersion(null);
        ObjectMeta live = written.getMetadata();
        appliedByUid.put(live.getUid(), new Applied(desired, live.getResourceVersion()));
    }
}
