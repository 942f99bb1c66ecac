package dev.piper.operator.render;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.operator.Examples;
import io.fabric8.kubernetes.api.model.Secret;
import java.io.ByteArrayInputStream;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.security.SignatureException;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.Base64;
import org.junit.jupiter.api.Test;

class LinkSecretGeneratorTest {
    private final Secret one = LinkSecretGenerator.generate(Examples.replica(), Examples.NOW, new SecureRandom());
    private final Secret another = LinkSecretGenerator.generate(Examples.replica(), Examples.NOW, new SecureRandom());

    @Test
    void eachSecretHasATokenOfItsOwn() {
        assertThat(one.getData()).containsOnlyKeys("token", "ca.crt", "tls.crt", "tls.key");
        assertThat(value(one, "token")).hasSize(64).isNotEqualTo(value(another, "token"));
    }

    @Test
    void onlyItsOwnAuthorityVouchesForACertificate() throws GeneralSecurityException {
        Certificate link = certificate(one, "tls.crt");

        link.verify(certificate(one, "ca.crt").getPublicKey());
        assertThatThrownBy(() -> link.verify(certificate(another, "ca.crt").getPublicKey()))
                .isInstanceOf(SignatureException.class);
    }

    private static Certificate certificate(Secret secret, String key) throws GeneralSecurityException {
        return CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(value(secret, key)));
    }

    private static byte[] value(Secret secret, String key) {
        return Base64.getDecoder().decode(secret.getData().get(key));
    }
}
