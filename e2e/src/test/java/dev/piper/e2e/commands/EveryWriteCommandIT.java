package dev.piper.e2e.commands;

import static dev.piper.fixtures.RedisComparison.differences;
import static java.util.Comparator.comparing;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.TwoSites;
import dev.piper.fixtures.Wait;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

class EveryWriteCommandIT extends Story {
    /** Write commands that have no case, each with the reason. */
    private static final Map<String, String> LEFT_OUT = Map.of(
            "vadd", "Vector sets are a module, whose values have no canonical form to compare.",
            "vrem", "The same.",
            "vsetattr", "The same.");

    private final Random random = Seed.random();
    private final CommandTable table = new CommandTable(source);
    private final CaseRunner runner =
            new CaseRunner(bed.own(source.connect()), bed.redis().port(), random);

    @Test
    void everyWriteCommandOfTheServerHasACaseOrAReason() {
        Set<String> uncovered = new TreeSet<>(table.writes());
        cases().forEach(writeCase -> uncovered.remove(table.nameOf(writeCase.commandUnderTest())));
        uncovered.removeAll(LEFT_OUT.keySet());

        assertThat(table.writes()).contains("set", "xadd");
        assertThat(uncovered).as("commands that write-commands.txt lacks").isEmpty();
    }

    @Test
    void throughTheSnapshot() {
        runAllWithoutWaiting();

        TwoSites.start(bed, source.address(), target.address()).awaitStreaming();

        awaitEarlierWrites();
        assertThat(differences(source, target)).isEmpty();
    }

    @Test
    void throughTheStream() {
        // A key that is copied again would hide a wrong replay, so Piper's user may read no key.
        source.call("ACL", "SETUSER", "piper", "on", ">sesame", "+@all", "-@read", "resetkeys");
        TwoSites.start(bed, source.address(), target.address(), PiperProcess::linkPort, this::logInAtEast)
                .awaitStreaming();

        for (WriteCase writeCase : cases()) {
            runner.run(writeCase);
            awaitEarlierWrites();
            assertThat(differences(source, target))
                    .as("after %s", writeCase.line())
                    .isEmpty();
        }
        runAllWithoutWaiting();
        awaitEarlierWrites();

        assertThat(differences(source, target)).isEmpty();
        assertThat(source.infoNumber("sync_full"))
                .as("snapshots, which would hide it too")
                .isEqualTo(1);
    }

    @Test
    void whatBlockedClientsPopAndWhatIsPublishedArrivesToo() {
        startAndAwaitStreaming();
        RedisClient subscriber = bed.own(target.connect());
        subscriber.call("SUBSCRIBE", "news");
        RedisClient worker = bed.own(source.connect());
        worker.send("BLMOVE", "jobs", "taken", "LEFT", "RIGHT", 0);
        worker.flush();
        Wait.await().until(() -> source.infoNumber("blocked_clients") == 1);

        source.call("RPUSH", "jobs", "first", "second");
        source.call("PUBLISH", "__sentinel__:hello", "stays at its site");
        source.call("PUBLISH", "news", "hello");

        assertThat(subscriber.read()).isEqualTo(List.of("message", "news", "hello"));
        assertThat(target.client().info("commandstats").get("cmdstat_publish")).startsWith("calls=1,");
        assertThat(target.list("LRANGE", "taken", 0, -1)).containsExactly("first");
        assertThat(differences(source, target)).isEmpty();
    }

    private void logInAtEast(PiperConfig site) {
        if (site.piperName().equals("east")) {
            site.putSecret("redis", Map.of("username", "piper", "password", "sesame"));
            site.listen(TwoSites.LISTEN).set("redis.auth.secretRef.name", "redis");
        }
    }

    /** Each case three times, with those that wipe data first, so that the others' results stay to be compared. */
    private void runAllWithoutWaiting() {
        List<WriteCase> rounds = new ArrayList<>();
        for (int round = 0; round < 3; round++) {
            rounds.addAll(cases());
        }
        rounds.sort(comparing(writeCase -> !writeCase.wipes()));
        rounds.forEach(runner::run);
    }

    /** The cases that this version of Redis can run, shuffled. */
    private List<WriteCase> cases() {
        List<WriteCase> cases = new ArrayList<>(WriteCase.all());
        cases.removeIf(writeCase -> !writeCase.commands().stream().allMatch(table::knows));
        Collections.shuffle(cases, random);
        return cases;
    }
}
