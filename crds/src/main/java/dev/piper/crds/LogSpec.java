package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import io.fabric8.kubernetes.api.model.IntOrString;

/** How a piper keeps each listen's log. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class LogSpec {
    @JsonPropertyDescription("The size of one file of the log, from 1Mi to 1Gi.")
    @Default("200Mi")
    @SchemaFrom(type = IntOrString.class)
    @ValidationRule(
            value = Rules.SIZE + " && !quantity(string(self)).isLessThan(quantity('1Mi'))"
                    + " && !quantity(string(self)).isGreaterThan(quantity('1Gi'))",
            message = "must be a size from 1Mi to 1Gi, such as 200Mi")
    public String blockFileSize = "200Mi";

    @JsonPropertyDescription("How long writes stay in the log, while the volume has room.")
    @Default("24h")
    @Size(max = 32)
    @ValidationRule(value = Rules.DURATION, message = Rules.DURATION_MESSAGE)
    public String retention = "24h";

    @JsonPropertyDescription("How often the log is flushed to disk.")
    @Default("1s")
    @Size(max = 32)
    @ValidationRule(value = Rules.DURATION, message = Rules.DURATION_MESSAGE)
    public String flushInterval = "1s";
}
