package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;

/** Which site becomes the primary, and how. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@ValidationRule(value = "self == oldSelf", message = "a switchover cannot be changed: create one with another name")
public class PiperSwitchoverSpec {
    @JsonPropertyDescription(
            "The PiperSync from the present primary. Its target becomes the primary. A one-way sync ends for good.")
    @Required
    public NameRef syncRef = new NameRef();

    @JsonPropertyDescription("Planned loses no write, and needs the old primary. Forced is for when that is gone.")
    @Default("Planned")
    public SwitchoverMode mode = SwitchoverMode.Planned;

    @JsonPropertyDescription("A planned switchover rolls back if the last writes have not arrived in this time.")
    @Default("5s")
    @Size(max = 32)
    @ValidationRule(value = Rules.DURATION, message = Rules.DURATION_MESSAGE)
    public String timeout = "5s";
}
