package dev.piper.runtime.listen.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.PemReader;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** The contents of a link Secret. Without the PEM texts, the link has a token and no TLS. */
public record LinkSecret(
        String secretName,
        String token,
        @Nullable String caCertificate,
        @Nullable String certificate,
        @Nullable String privateKey) {
    /** It has to fit in the first message. */
    public static final int MAX_TOKEN_BYTES = 1024;

    boolean admits(byte[] offered) {
        return MessageDigest.isEqual(offered, token.getBytes(UTF_8));
    }

    @Nullable
    SslContext serverTls() throws IOException {
        if (certificate == null && privateKey == null && caCertificate == null) {
            return null;
        }
        return SslContextBuilder.forServer(PemReader.identity(secretName, certificate, privateKey))
                .protocols("TLSv1.3")
                .build();
    }

    /** The CA is the group's own and signs for nobody else, so no host name is checked and any address works. */
    @Nullable
    SslContext clientTls() throws IOException {
        if (caCertificate == null) {
            return null;
        }
        return SslContextBuilder.forClient()
                .trustManager(PemReader.trust(secretName, caCertificate))
                .endpointIdentificationAlgorithm(null)
                .protocols("TLSv1.3")
                .build();
    }

    Fault needsTls(Address address, String keys) {
        return new Fault(
                FaultReason.INVALID_CONFIG,
                "A link at " + address + " is not on loopback, and needs TLS. Add " + keys + " to Secret " + secretName
                        + ", or run with --insecure-link.");
    }

    @Override
    public String toString() {
        return "LinkKeys[" + secretName + "]";
    }
}
