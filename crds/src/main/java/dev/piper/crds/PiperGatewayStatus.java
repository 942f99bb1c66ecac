package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.kubernetes.model.annotation.LabelSelector;
import io.fabric8.kubernetes.model.annotation.StatusReplicas;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The state of a gateway. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class PiperGatewayStatus extends ResourceStatus {
    @JsonPropertyDescription("The site that commands go to. There is none while they are held.")
    public @Nullable String primary;

    @JsonPropertyDescription("How many clients are connected, to all pods together.")
    public @Nullable Integer clients;

    @JsonPropertyDescription("Each site.")
    public @Nullable List<GatewaySiteStatus> sites;

    @JsonPropertyDescription("Commands a second, over the last 10 to 20 seconds.")
    public @Nullable GatewayTraffic traffic;

    @JsonPropertyDescription("How many pods there are.")
    @StatusReplicas
    public @Nullable Integer replicas;

    @JsonPropertyDescription("The label selector of the pods.")
    @LabelSelector
    public @Nullable String selector;
}
