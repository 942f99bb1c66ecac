package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.LINK_SECRET;
import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.LinkCredentials;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.TwoSites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RotationIT extends Story {
    @Test
    void newPasswordsCertificateAndTokenTakeEffectWithoutARestartOrASnapshot() {
        Stream.of(source, target)
                .forEach(server -> server.call("ACL", "SETUSER", "piper", "on", ">old", "~*", "&*", "+@all"));
        TwoSites sites = TwoSites.start(bed, source.address(), target.address(), PiperProcess::linkPort, site -> {
            site.putSecret("auth", Map.of("username", "piper", "password", "old"));
            if (site.piperName().equals("east")) {
                site.listen(LISTEN).set("redis.auth.secretRef.name", "auth");
            } else {
                site.sync(SYNC).set("target.auth.secretRef.name", "auth");
            }
        });
        sites.awaitStreaming();
        BackgroundLoad load = bed.load(source, 500, Ledger::write);

        for (RedisServer server : List.of(source, target)) {
            server.call("ACL", "SETUSER", "piper", "resetpass", ">new");
            server.call("CLIENT", "KILL", "USER", "piper");
        }
        sites.east().awaitListen(LISTEN, haltedBecause("AuthFailed"));
        for (PiperProcess piper : List.of(sites.east(), sites.west())) {
            piper.config().putSecret("auth", Map.of("username", "piper", "password", "new"));
            piper.applyConfig();
        }
        awaitEarlierWrites();

        LinkCredentials renewed = LinkCredentials.generate();
        sites.east().config().openLink(renewed);
        sites.east().applyConfig();
        sites.west().awaitSync(SYNC, haltedBecause("LinkRejected"));
        sites.west().config().putSecret(LINK_SECRET, renewed.clientSecret());
        sites.west().applyConfig();

        assertLedgerEndsExact(load.stop());
        assertThat(source.infoNumber("sync_full")).isOne();
    }

    @Test
    void theDocumentedRightsAreEnoughEvenToMendAKey() throws IOException {
        List<String> rules = Files.readAllLines(Path.of(System.getProperty("piper.root"), "docs/running.md")).stream()
                .filter(line -> line.startsWith("ACL SETUSER"))
                .toList();
        source.call((Object[]) (rules.get(0) + (source.majorVersion() >= 7 ? " +pexpiretime" : "")).split(" "));
        target.call((Object[]) rules.get(1).split(" "));
        config.putSecret("auth", Map.of("username", "piper", "password", "PASSWORD"));
        listen.set("redis.auth.secretRef.name", "auth");
        sync.set("target.auth.secretRef.name", "auth");
        source.call("RPUSH", "jobs", "a");
        startAndAwaitStreaming();
        target.call("DEL", "jobs");

        source.call("LSET", "jobs", 0, "b");
        source.call("EXPIRE", "jobs", 600);
        source.call("EXPIRE", "jobs", 700);

        RedisComparison.awaitEqual(source, target);
        assertThat(source.list("ACL", "LOG")).isEmpty();
        assertThat(target.list("ACL", "LOG")).isEmpty();
    }
}
