package dev.piper.runtime.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.redis.Address;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** The contents of a link Secret. Without the PEM texts, the link has a token and no TLS. */
public record LinkKeys(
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
    SslContext serverTls() throws Fault {
        if (certificate == null && privateKey == null && caCertificate == null) {
            return null;
        }
        if (certificate == null || privateKey == null) {
            throw new Fault(
                    Reason.INVALID_CONFIG, "Secret " + secretName + " needs both tls.crt and tls.key to serve TLS.");
        }
        try {
            // Vert.x reads PKCS #1 and SEC 1 keys too, which cert-manager writes by default.
            PemKeyCertOptions pem = new PemKeyCertOptions()
                    .setCertValue(Buffer.buffer(certificate))
                    .setKeyValue(Buffer.buffer(privateKey));
            return SslContextBuilder.forServer(pem.getKeyManagerFactory(null))
                    .protocols("TLSv1.3")
                    .build();
        } catch (Exception e) {
            // The cause is left out: it may quote the key.
            throw new Fault(
                    Reason.INVALID_CONFIG,
                    "tls.crt and tls.key in Secret " + secretName + " are not a certificate and its key in PEM form.");
        }
    }

    /** The CA is the group's own and signs for nobody else, so no host name is checked and any address works. */
    @Nullable
    SslContext clientTls() throws Fault {
        if (caCertificate == null) {
            return null;
        }
        try {
            return SslContextBuilder.forClient()
                    .trustManager(new ByteArrayInputStream(caCertificate.getBytes(UTF_8)))
                    .endpointIdentificationAlgorithm(null)
                    .protocols("TLSv1.3")
                    .build();
        } catch (IOException | IllegalArgumentException e) {
            throw new Fault(
                    Reason.INVALID_CONFIG, "ca.crt in Secret " + secretName + " is not a certificate in PEM form.");
        }
    }

    Fault needsTls(Address address, String keys) {
        return new Fault(
                Reason.INVALID_CONFIG,
                "A link at " + address + " is not on loopback, and needs TLS. Add " + keys + " to Secret " + secretName
                        + ", or run with --insecure-link.");
    }

    @Override
    public String toString() {
        return "LinkKeys[" + secretName + "]";
    }
}
