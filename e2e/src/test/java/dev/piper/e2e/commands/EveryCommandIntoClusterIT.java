package dev.piper.e2e.commands;

import static dev.piper.fixtures.ClusterComparison.awaitEqual;
import static dev.piper.fixtures.ClusterComparison.differences;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.TargetAcl;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every write command, from a server of each version into a Cluster of that version, with the least rights. */
@Lengthy
class EveryCommandIntoClusterIT extends Story {
    @ParameterizedTest(name = "from {0}")
    @EnumSource
    void inOneSlotAcrossSlotsAndThroughTheSnapshot(RedisVersion version) {
        RedisServer from = bed.redis(version);
        RedisCluster to = bed.own(RedisCluster.start(version, 2, 0));
        to.servers().forEach(node -> TargetAcl.CLUSTER.grant(node.client()));
        // A key that is copied again would hide a wrong replay, so at first Piper's user may read no key.
        from.call("ACL", "SETUSER", "piper", "on", ">sesame", "+@all", "-@read", "resetkeys");
        config.putSecret("source", Map.of("username", "piper", "password", "sesame"));
        config.putSecret("target", TargetAcl.SECRET);
        listen.set("redis.addresses", List.of(from.address())).set("redis.auth.secretRef.name", "source");
        sync.set("target.addresses", List.of(to.address())).set("target.auth.secretRef.name", "target");
        PiperProcess piper = startAndAwaitStreaming();
        List<WriteCase> cases = WriteCase.between(from, from).stream()
                .filter(writeCase -> !writeCase.has(Trait.DATABASES))
                .toList();
        CaseRunner runner =
                new CaseRunner(bed.own(from.connect()), bed.redis(version).port(), Seed.random()).inDatabaseZero();

        for (WriteCase writeCase : cases) {
            if (writeCase.wipes()) {
                runner.run(writeCase);
                awaitEqual(from, to);
            }
        }
        cases.stream()
                .filter(writeCase ->
                        !writeCase.wipes() && !writeCase.has(Trait.IMAGE) && !writeCase.has(Trait.PATTERNS))
                .forEach(runner::runInOneSlot);
        awaitEqual(from, to);

        from.call("ACL", "SETUSER", "piper", "+@all", "allkeys");
        cases.stream().filter(writeCase -> !writeCase.wipes()).forEach(runner::run);
        awaitEqual(from, to);
        assertThat(from.infoNumber("sync_full"))
                .as("snapshots, which would hide it too")
                .isOne();
        assertThat(piper.process().log()).doesNotContain("A new copy began");

        sync.set("suspend", true);
        piper.applyConfig();
        piper.awaitSync(SYNC, state -> state.phase().equals("Suspended"));
        to.masters().forEach(EveryCommandIntoClusterIT::empty);
        // A listen of its own takes a new snapshot.
        config.addListen("copy", from.address());
        config.addSync("copy", "copy", to.address()).set("target.auth.secretRef.name", "target");
        piper.applyConfig();
        piper.awaitSync("copy", ResourceState::isReady);
        assertThat(differences(from, to)).as("the copy").isEmpty();
        assertThat(to.servers()).flatMap(TargetAcl::denials).isEmpty();
    }

    private static void empty(RedisServer master) {
        master.call("FLUSHALL");
        if (master.majorVersion() >= 7) {
            master.call("FUNCTION", "FLUSH");
        }
    }
}
