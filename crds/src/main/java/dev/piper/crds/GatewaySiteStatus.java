package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** One site, as a gateway sees it. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class GatewaySiteStatus {
    @JsonPropertyDescription("Its name in the spec.")
    public String name = "";

    @JsonPropertyDescription("Primary, Yielding or Standby, as its fence last said. The only site has none.")
    public @Nullable String role;

    @JsonPropertyDescription("Why the gateway cannot read its state.")
    public @Nullable String trouble;
}
