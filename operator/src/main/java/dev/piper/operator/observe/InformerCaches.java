package dev.piper.operator.observe;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import java.util.List;
import java.util.Optional;

/** Reads a reconciler's watches by namespace, or by the name of a child. */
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

    /** The caches hold only what carries the operator's label; someone else's object of that name takes a request. */
    static <T extends HasMetadata> Optional<T> find(Class<T> type, String namespace, String name, Context<?> context) {
        return child(type, name, context)
                .or(() -> Optional.ofNullable(context.getClient()
                        .resources(type)
                        .inNamespace(namespace)
                        .withName(name)
                        .get()));
    }

    static <T extends HasMetadata> Optional<T> child(Class<T> type, String name, Context<?> context) {
        return context.getSecondaryResourcesAsStream(type)
                .filter(object -> object.getMetadata().getName().equals(name))
                .findFirst();
    }
}
