package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

/** The log that a sync reads. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class SourceSpec {
    @JsonPropertyDescription("The name of the RedisListen whose log is applied.")
    @Required
    @Size(min = 1, max = 253)
    @Pattern(Rules.NAME_PATTERN)
    public String listen = "";

    @JsonPropertyDescription("The site that runs the listen. Left out, the listen is on the same PiperReplica.")
    public @Nullable RemoteSpec remote;
}
