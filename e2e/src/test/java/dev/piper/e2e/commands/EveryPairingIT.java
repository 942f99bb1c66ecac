package dev.piper.e2e.commands;

import static dev.piper.fixtures.RedisComparison.awaitEqual;
import static dev.piper.fixtures.RedisComparison.differences;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.TargetAcl;
import dev.piper.fixtures.Wait;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every write command, from each version to each, with the least rights. One piper carries all the pairings of one source. */
class EveryPairingIT extends Story {
    /** Write commands that have no case, each with the reason. */
    private static final Map<String, String> LEFT_OUT = Map.of(
            "vadd", "Vector sets are a module, whose values have no canonical form to compare. ModulesIT has them.",
            "vrem", "The same.",
            "vsetattr", "The same.",
            "cluster|flushslot", "Only a node of a Cluster runs it.",
            "trimslots", "The same.");

    /** Options that have no case: these cannot go with STORE, and MIGRATE's are about its connection. */
    private static final String OPTIONS_LEFT_OUT = "georadius(bymember)? WITH.*|migrate (AUTH2?|COPY)";

    @ParameterizedTest
    @EnumSource
    void everyWriteCommandOfTheServerHasACaseOrAReason(RedisVersion version) {
        RedisServer server = bed.redis(version);
        CommandTable table = new CommandTable(server);
        Set<String> uncovered = new TreeSet<>(table.writes());
        WriteCase.between(server, server)
                .forEach(writeCase -> uncovered.remove(table.nameOf(writeCase.commandUnderTest())));
        uncovered.removeAll(LEFT_OUT.keySet());

        assertThat(table.writes()).contains("set", "xadd");
        assertThat(uncovered).as("commands that write-commands.txt lacks").isEmpty();
    }

    @ParameterizedTest
    @EnumSource(names = {"REDIS_8_8", "VALKEY"})
    void everyOptionThatTheNewestServersDocumentHasACaseOrAReason(RedisVersion version) {
        RedisServer server = bed.redis(version);
        CommandTable table = new CommandTable(server);
        Set<String> uncovered = table.optionsOfWrites(server);
        assertThat(uncovered).contains("set KEEPTTL", "xgroup|create MKSTREAM");

        for (WriteCase writeCase : WriteCase.between(server, server)) {
            List<String> command = writeCase.commandUnderTest();
            command.forEach(word -> uncovered.remove(table.nameOf(command) + " " + word.toUpperCase(Locale.ROOT)));
        }
        uncovered.removeIf(option ->
                option.matches(OPTIONS_LEFT_OUT) || LEFT_OUT.containsKey(option.substring(0, option.indexOf(' '))));

        assertThat(uncovered).as("options that write-commands.txt lacks").isEmpty();
    }

    @ParameterizedTest(name = "from {0}")
    @EnumSource(names = {"REDIS_6_2", "REDIS_8_8", "VALKEY"})
    void fromTheOldestAndTheNewestServers(RedisVersion from) {
        throughTheStreamAndThroughTheSnapshot(from);
    }

    @ParameterizedTest(name = "from {0}")
    @EnumSource(
            mode = EnumSource.Mode.EXCLUDE,
            names = {"REDIS_6_2", "REDIS_8_8", "VALKEY"})
    @Lengthy
    void fromTheServersBetween(RedisVersion from) {
        throughTheStreamAndThroughTheSnapshot(from);
    }

    private void throughTheStreamAndThroughTheSnapshot(RedisVersion from) {
        config.remove(sync);
        config.remove(listen);
        config.putSecret("redis", Map.of("username", "piper", "password", "sesame"));
        config.putSecret("target", TargetAcl.SECRET);
        List<Pairing> pairings = Arrays.stream(RedisVersion.values())
                .map(to -> new Pairing(from, to))
                .toList();
        PiperProcess piper = bed.piper(config);

        pairings.forEach(pairing -> pairing.replay(piper));
        pairings.forEach(Pairing::mend);
        List<RedisServer> copies = pairings.stream().map(Pairing::addCopy).toList();
        piper.applyConfig();

        for (int i = 0; i < pairings.size(); i++) {
            Pairing pairing = pairings.get(i);
            piper.awaitSync(pairing.name + "-copy", ResourceState::isReady);
            assertThat(differences(pairing.from, copies.get(i)))
                    .as("the copy %s", pairing.name)
                    .isEmpty();
        }
    }

    private final class Pairing {
        private final String name;
        private final RedisVersion toVersion;
        private final RedisServer from;
        private final RedisServer to;
        private final List<WriteCase> cases;
        private final CaseRunner runner;

        Pairing(RedisVersion fromVersion, RedisVersion toVersion) {
            this.toVersion = toVersion;
            name = ("to-" + toVersion).toLowerCase(Locale.ROOT).replace('_', '-');
            from = bed.redis(fromVersion);
            to = startTarget();
            cases = WriteCase.between(from, to);
            runner = new CaseRunner(
                    bed.own(from.connect()), bed.redis(fromVersion).port(), Seed.random());
            // A key that is copied again would hide a wrong replay, so at first Piper's user may read no key.
            from.call("ACL", "SETUSER", "piper", "on", ">sesame", "+@all", "-@read", "resetkeys");
            config.addListen(name, from.address()).set("redis.auth.secretRef.name", "redis");
            config.addSync(name, name, to.address()).set("target.auth.secretRef.name", "target");
        }

        private RedisServer startTarget() {
            RedisServer server = bed.redis(toVersion);
            TargetAcl.SERVER.grant(server.client());
            return server;
        }

        void replay(PiperProcess piper) {
            piper.awaitSync(name, ResourceState::isReady);
            for (WriteCase writeCase : cases) {
                if (writeCase.wipes()) {
                    runner.run(writeCase);
                    assertEqualAfterEarlierWrites(writeCase.line());
                }
            }
            cases.stream()
                    .filter(writeCase -> !writeCase.wipes() && !writeCase.has(Trait.IMAGE))
                    .forEach(runner::run);
            assertEqualAfterEarlierWrites("all cases");
            assertThat(from.infoNumber("sync_full"))
                    .as("snapshots, which would hide it too")
                    .isOne();
        }

        void mend() {
            from.call("ACL", "SETUSER", "piper", "+@all", "allkeys");
            cases.stream().filter(writeCase -> writeCase.has(Trait.IMAGE)).forEach(runner::run);
            awaitEqual(from, to);
            assertThat(TargetAcl.denials(to)).isEmpty();
        }

        /** A listen of its own takes a new snapshot. */
        RedisServer addCopy() {
            RedisServer copy = startTarget();
            config.addListen(name + "-copy", from.address());
            config.addSync(name + "-copy", name + "-copy", copy.address()).set("target.auth.secretRef.name", "target");
            return copy;
        }

        private void assertEqualAfterEarlierWrites(String what) {
            String mark = Long.toString(System.nanoTime());
            from.set("mark", mark);
            Wait.await("the writes " + name).until(() -> mark.equals(to.get("mark")));
            assertThat(differences(from, to)).as("%s, after %s", name, what).isEmpty();
        }
    }
}
