package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;

/** Names another object in the same namespace. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class NameRef {
    @JsonPropertyDescription("The name of an object in this namespace.")
    @Required
    @Size(min = 1, max = 253)
    @Pattern(Rules.NAME_PATTERN)
    public String name = "";
}
