package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.kubernetes.api.model.Affinity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import io.fabric8.kubernetes.api.model.Toleration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The parts of a piper's pod that a user may set. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class PodTemplate {
    @JsonPropertyDescription("Labels for the pods.")
    public @Nullable Map<String, String> labels;

    @JsonPropertyDescription("Annotations for the pods.")
    public @Nullable Map<String, String> annotations;

    @JsonPropertyDescription("CPU and memory of a piper. Left out, it requests 100m and 512Mi, and has no limits.")
    public @Nullable ResourceRequirements resources;

    @JsonPropertyDescription("Labels that a node must have to run a piper.")
    public @Nullable Map<String, String> nodeSelector;

    @JsonPropertyDescription("Where the pods are scheduled.")
    public @Nullable Affinity affinity;

    @JsonPropertyDescription("Taints that the pods tolerate.")
    public @Nullable List<Toleration> tolerations;

    @JsonPropertyDescription("Secrets in this namespace with which to pull the runtime's image.")
    public @Nullable List<NameRef> imagePullSecrets;
}
