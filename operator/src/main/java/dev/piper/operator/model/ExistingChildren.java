package dev.piper.operator.model;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import java.util.List;
import java.util.Optional;

/**
 * What the cluster holds under the names that a resource needs, whoever made it.
 *
 * @param objects those that exist
 */
public record ExistingChildren(List<HasMetadata> objects) {
    public Optional<StatefulSet> statefulSet() {
        return objects.stream()
                .filter(StatefulSet.class::isInstance)
                .map(StatefulSet.class::cast)
                .findFirst();
    }

    public Optional<HasMetadata> namesakeOf(HasMetadata wanted) {
        return objects.stream()
                .filter(object -> object.getKind().equals(wanted.getKind())
                        && object.getMetadata()
                                .getName()
                                .equals(wanted.getMetadata().getName()))
                .findFirst();
    }
}
