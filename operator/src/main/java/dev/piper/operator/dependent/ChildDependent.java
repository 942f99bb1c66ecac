package dev.piper.operator.dependent;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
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

/** A child of a PiperReplica that the operator watches, and keeps as desired by server-side apply. */
abstract class ChildDependent<R extends HasMetadata> extends CRUDKubernetesDependentResource<R, PiperReplica>
        implements SecondaryToPrimaryMapper<R> {
    private record Applied(HasMetadata desired, String resourceVersion) {}

    private final Cache<String, Applied> appliedByUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    ChildDependent(Class<R> type) {
        super(type);
    }

    /** The object whose owner was checked. The watch would miss one that has lost its labels. */
    @Override
    public Optional<R> getSecondaryResource(PiperReplica replica, Context<PiperReplica> context) {
        return DependentResourceInputs.from(context)
                .children()
                .namesakeOf(getOrComputeDesired(context))
                .map(resourceType()::cast);
    }

    /** The SDK's own comparison takes some of the API server's defaults for changes, and would write on every pass. */
    @Override
    public Matcher.Result<R> match(R actual, PiperReplica replica, Context<PiperReplica> context) {
        R desired = getOrComputeDesired(context);
        ObjectMeta live = actual.getMetadata();
        Applied unchanged = new Applied(desired, live.getResourceVersion());
        return Matcher.Result.computed(unchanged.equals(appliedByUid.getIfPresent(live.getUid())), desired);
    }

    @Override
    protected void onCreated(PiperReplica replica, R created, Context<PiperReplica> context) {
        super.onCreated(replica, created, context);
        remember(created, context);
    }

    @Override
    protected void onUpdated(PiperReplica replica, R updated, R actual, Context<PiperReplica> context) {
        super.onUpdated(replica, updated, actual, context);
        remember(updated, context);
    }

    /** By label, so that an object which is left from an earlier PiperReplica of the name wakes this one when it goes. */
    @Override
    public Set<ResourceID> toPrimaryResourceIDs(R child) {
        ObjectMeta metadata = child.getMetadata();
        return Set.of(new ResourceID(
                metadata.getLabels().getOrDefault(ResourceNames.REPLICA_LABEL, ""), metadata.getNamespace()));
    }

    private void remember(R written, Context<PiperReplica> context) {
        R desired = getOrComputeDesired(context);
        // The SDK sets one to create the object only if there is none.
        desired.getMetadata().setResourceVersion(null);
        ObjectMeta live = written.getMetadata();
        appliedByUid.put(live.getUid(), new Applied(desired, live.getResourceVersion()));
    }
}
