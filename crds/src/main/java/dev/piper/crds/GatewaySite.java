package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

/** One Redis that a gateway may send commands to. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class GatewaySite {
    @JsonPropertyDescription("What status, metrics and errors call the site.")
    @Required
    @Size(min = 1, max = 63)
    @Pattern(Rules.NAME_PATTERN)
    public String name = "";

    @JsonPropertyDescription("A server, Sentinels or a Cluster. Its auth is only for the gateway's own looks at it.")
    @Required
    public RedisSpec redis = new RedisSpec();

    @JsonPropertyDescription("The RedisListen whose fence counts, where the Redis has several.")
    @Size(min = 1, max = 253)
    @Pattern(Rules.NAME_PATTERN)
    public @Nullable String listen;
}
