package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;

/** How to log in to a Redis. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class AuthSpec {
    @JsonPropertyDescription("The Secret that holds the credentials.")
    @Required
    public AuthSecretRef secretRef = new AuthSecretRef();
}
