package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The state of a group of pipers. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class PiperReplicaStatus extends ResourceStatus {
    @JsonPropertyDescription("The pod that captures and applies.")
    public @Nullable String master;

    @JsonPropertyDescription("Each piper of the group.")
    public List<PiperStatus> pipers = new ArrayList<>();
}
