package dev.piper.operator.model;

import io.fabric8.kubernetes.api.model.HasMetadata;
import java.util.List;
import java.util.Optional;

/**
 * What the cluster holds under the names that a PiperReplica needs, whoever made it.
 *
 * @param objects the StatefulSet, the Services and the config Secret, as far as they exist
 */
public record Children(List<HasMetadata> objects) {
    public Optional<HasMetadata> namesakeOf(HasMetadata wanted) {
        return objects.stream()
                .filter(object -> object.getKind().equals(wanted.getKind())
                        && object.getMetadata()
                                .getName()
                                .equals(wanted.getMetadata().getName()))
                .findFirst();
    }
}
