package dev.piper.runtime.redis.connection;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** Reads a Secret's certificates and keys. Vert.x knows PKCS #1 and SEC 1 keys too, which cert-manager writes by default. */
public final class PemReader {
    private PemReader() {}

    public static KeyManagerFactory identity(
            String secretName, @Nullable String certificate, @Nullable String privateKey) throws Fault {
        if (certificate == null || privateKey == null) {
            throw new Fault(FaultReason.INVALID_CONFIG, "Secret " + secretName + " needs both tls.crt and tls.key.");
        }
        try {
            return new PemKeyCertOptions()
                    .setCertValue(Buffer.buffer(certificate))
                    .setKeyValue(Buffer.buffer(privateKey))
                    .getKeyManagerFactory(null);
        } catch (Exception e) {
            // The cause is left out: it may quote the key.
            throw new Fault(
                    FaultReason.INVALID_CONFIG,
                    "tls.crt and tls.key in Secret " + secretName + " are not a certificate and its key in PEM form.");
        }
    }

    public static TrustManagerFactory trust(String secretName, String caCertificates) throws Fault {
        try {
            KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
            store.load(null, null);
            for (Certificate ca : CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(caCertificates.getBytes(UTF_8)))) {
                store.setCertificateEntry("ca" + store.size(), ca);
            }
            if (store.size() == 0) {
                throw new EOFException();
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(store);
            return trust;
        } catch (GeneralSecurityException | IOException e) {
            throw new Fault(
                    FaultReason.INVALID_CONFIG,
                    "ca.crt in Secret " + secretName + " is not a certificate in PEM form.");
        }
    }
}
