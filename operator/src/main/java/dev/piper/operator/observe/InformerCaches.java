package dev.piper.operator.observe;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import java.util.List;
import java.util.Optional;

/** Reads a reconciler's watches by namespace, for objects that do not name the resource being reconciled. */
public final class InformerCaches {
    private InformerCaches() {}

    public static <T extends HasMetadata> List<T> beside(Class<T> type, HasMetadata resource, Context<?> context) {
        InformerEventSource<?, ?> watch =
                (InformerEventSource<?, ?>) context.eventSourceRetriever().getEventSourceFor(type);
        return watch.list(resource.getMetadata().getNamespace()).map(type::cast).toList();
    }

    public static <T extends HasMetadata> Optional<T> named(
            Class<T> type, String name, HasMetadata resource, Context<?> context) {
        return beside(type, resource, context).stream()
                .filter(found -> found.getMetadata().getName().equals(name))
                .findAny();
    }
}
