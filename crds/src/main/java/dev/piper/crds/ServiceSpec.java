package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The Service by which other sites reach the link. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@ValidationRule(
        value = "self.type == 'LoadBalancer' || !has(self.loadBalancerSourceRanges)"
                + " || size(self.loadBalancerSourceRanges) == 0",
        message = "loadBalancerSourceRanges needs type: LoadBalancer")
public class ServiceSpec {
    @JsonPropertyDescription("The Service's type.")
    @Default("ClusterIP")
    public ServiceType type = ServiceType.ClusterIP;

    @JsonPropertyDescription("Annotations for the Service, such as those that configure a load balancer.")
    public @Nullable Map<String, String> annotations;

    @JsonPropertyDescription("The CIDR ranges that may reach a LoadBalancer.")
    public @Nullable List<String> loadBalancerSourceRanges;
}
