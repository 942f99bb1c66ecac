package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;

/** TLS between applications and a gateway. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class GatewayTls {
    @JsonPropertyDescription("A Secret with tls.crt and tls.key. A new certificate needs no restart.")
    @Required
    public NameRef secretRef = new NameRef();
}
