package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.kubernetes.api.model.Condition;
import java.util.ArrayList;
import java.util.List;

/** What the status of every kind holds. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class ResourceStatus {
    @JsonPropertyDescription("The generation of the spec that this status describes.")
    @Default("-1")
    public long observedGeneration = -1;

    @JsonPropertyDescription("Ready is always there. Reconciling and Stalled appear only while they are true.")
    public List<Condition> conditions = new ArrayList<>();
}
