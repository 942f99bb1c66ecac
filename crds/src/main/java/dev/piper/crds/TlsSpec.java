package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

/** TLS to a Redis and its Sentinels. Certificates are always verified. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class TlsSpec {
    @JsonPropertyDescription("A Secret with ca.crt, and with tls.crt and tls.key for a client certificate."
            + " Without ca.crt, the system's CAs are trusted.")
    public @Nullable NameRef secretRef;

    @JsonPropertyDescription("The name to verify, where that is not the host of the address, or nodes announce IPs.")
    @Size(min = 1, max = 253)
    @Pattern("^[a-zA-Z0-9]([-a-zA-Z0-9.]*[a-zA-Z0-9])?$")
    public @Nullable String serverName;
}
