package dev.piper.operator;

import dev.piper.crds.NameRef;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.Names;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.javaoperatorsdk.operator.api.config.informer.InformerEventSourceConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import io.javaoperatorsdk.operator.processing.event.source.PrimaryToSecondaryMapper;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import java.util.Set;
import java.util.function.Function;

/** The watches that fill the reconcilers' caches. */
final class Watches {
    private Watches() {}

    /** The listens or syncs of each PiperReplica. A change of their status is no reason for a pass. */
    static <M extends HasMetadata> EventSource<M, PiperReplica> members(
            Class<M> type, Function<M, NameRef> piperRef, EventSourceContext<PiperReplica> context) {
        return new InformerEventSource<>(
                InformerEventSourceConfiguration.from(type, PiperReplica.class)
                        .withSecondaryToPrimaryMapper(member -> beside(member, piperRef.apply(member).name))
                        .withOnUpdateFilter((now, before) -> !now.getMetadata()
                                .getGeneration()
                                .equals(before.getMetadata().getGeneration()))
                        .build(),
                context);
    }

    /** What the operator made for each PiperReplica, and none of the cluster's other objects. */
    static <C extends HasMetadata> EventSource<C, PiperReplica> children(
            Class<C> type, EventSourceContext<PiperReplica> context) {
        return new InformerEventSource<>(
                InformerEventSourceConfiguration.from(type, PiperReplica.class)
                        .withLabelSelector(Names.MANAGED_BY_LABEL + "=" + Names.OPERATOR + "," + Names.REPLICA_LABEL)
                        .withSecondaryToPrimaryMapper(child ->
                                beside(child, child.getMetadata().getLabels().getOrDefault(Names.REPLICA_LABEL, "")))
                        .build(),
                context);
    }

    /** The PiperReplica that each member names. It wakes nobody: members look every second anyway. */
    static <M extends HasMetadata> EventSource<PiperReplica, M> replicas(
            Class<M> type, Function<M, NameRef> piperRef, EventSourceContext<M> context) {
        PrimaryToSecondaryMapper<M> named = member -> beside(member, piperRef.apply(member).name);
        return new InformerEventSource<>(
                InformerEventSourceConfiguration.from(PiperReplica.class, type)
                        .withPrimaryToSecondaryMapper(named)
                        .withSecondaryToPrimaryMapper(replica -> Set.of())
                        .build(),
                context);
    }

    private static Set<ResourceID> beside(HasMetadata object, String name) {
        return Set.of(new ResourceID(name, object.getMetadata().getNamespace()));
    }
}
