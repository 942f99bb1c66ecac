package dev.piper.e2e.sync;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.LinkCredentials;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCertificates;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.SentinelGroup;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RedisTlsIT extends Story {
    /** Its certificate names localhost alone. */
    private final LinkCredentials pem = LinkCredentials.generate();

    private final RedisCertificates certificates = bed.own(new RedisCertificates(pem));

    private void expectHalt(PiperProcess piper, String reason, String... named) {
        piper.applyConfig();
        piper.awaitListen(
                LISTEN, notReadyBecause(reason).and(state -> Stream.of(named).allMatch(state.message()::contains)));
    }

    @Test
    void verifiesTheCaAndTheNameAndShowsAClientCertificate() {
        int port = Loopback.freePort();
        int targetPort = Loopback.freePort();
        RedisServer secureSource = bed.redis(certificates.settings(port));
        RedisServer secureTarget = bed.redis(certificates.settings(targetPort));
        secureSource.set("copied", 1);
        config.putSecret("target-tls", pem.serverSecret());
        sync.set("target.addresses", List.of(Loopback.address(targetPort)))
                .set("target.tls.secretRef.name", "target-tls")
                .set("target.tls.serverName", "localhost");
        listen.set("redis.addresses", List.of("localhost:" + port));
        PiperProcess piper = bed.piper(config);
        expectHalt(piper, "SourceUnreachable", "spec.redis.tls");

        listen.set("redis.tls", Map.of());
        expectHalt(piper, "SourceRejected", "TLS", "certification path");

        listen.set("redis.tls.secretRef.name", "tls");
        config.putSecret("tls", LinkCredentials.generate().serverSecret());
        expectHalt(piper, "SourceRejected", "TLS", "ca.crt");

        config.putSecret("tls", pem.serverSecret());
        listen.set("redis.addresses", List.of(Loopback.address(port)));
        expectHalt(piper, "SourceRejected", "127.0.0.1", "serverName");

        listen.set("redis.addresses", List.of("localhost:" + port));
        piper.applyConfig();
        secureSource.set("streamed", 1);
        RedisComparison.awaitEqual(secureSource, secureTarget);
        // Only the second connection's samples keep the lag of an idle sync low.
        piper.awaitSync(SYNC, state -> state.isReady() && state.lagSeconds() < 1);
        assertThat(piper.process().log()).doesNotContain("PRIVATE KEY");
    }

    @Test
    void reachesSentinelsAndTheMasterThatTheyNameByItsIp() {
        int masterPort = Loopback.freePort();
        int sentinelPort = Loopback.freePort();
        RedisServer master = bed.redis(certificates.settings(masterPort));
        bed.own(certificates.startSentinel(sentinelPort, masterPort));
        config.putSecret("tls", pem.serverSecret());
        listen.set("redis.addresses", List.of(Loopback.address(sentinelPort)))
                .set("redis.masterName", SentinelGroup.NAME);
        listen.set("redis.tls.secretRef.name", "tls").set("redis.tls.serverName", "localhost");

        startAndAwaitStreaming();
        master.set("k", 1);

        awaitAtTarget("k", "1");
    }
}
