package dev.piper.e2e.recovery;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The commands, as a shell runs them. */
class CommandsIT extends Story {
    private static final String HOSTILE_KEY = "a\u001b[2J\u00ff";

    private final ScratchDirectory folder = bed.own(new ScratchDirectory("commands"));
    private int runs;

    @Test
    @Lengthy
    void dumpSplitMergeRestoreAndVerify() throws IOException {
        source.pipeline(3000, Planting::fill);
        source.callIn(2, "SET", HOSTILE_KEY, "x".repeat(50_000));
        source.call("CONFIG", "SET", "requirepass", "sesame");
        folder.write("password", "\uFEFFsesame\r\n");
        String from = "--source redis://" + source.address() + " --source-password-file @password";
        String both = from + " --target " + target.address();

        assertThat(piper(0, "rdb dump " + from + " --out @all.rdb")).contains("3,001 keys");
        assertThat(piper(0, "rdb split @all.rdb --out @. --shards 2"))
                .contains("slots-0-8191.rdb", "slots-8192-16383.rdb");
        piper(0, "rdb merge @slots-0-8191.rdb @slots-8192-16383.rdb --out @merged.rdb");
        piper(0, "rdb restore @merged.rdb --target " + target.address());
        assertThat(piper(0, "verify --progress " + both)).contains("Equal: 3,001 keys", "keys read");
        assertThat(piper(0, "rdb biggest @all.rdb -n 1")).contains("\"a\\x1b[2J\\xff\"");

        target.callIn(2, "DEL", HOSTILE_KEY);
        assertThat(piper(1, "verify --settle 1ms " + both))
                .contains("missing    db 2  \"a\\x1b[2J\\xff\"")
                .doesNotContain("\u001b");
        assertThat(piper(1, "verify --settle 1ms -o json " + both))
                .contains("{\"kind\":\"missing\",\"db\":2,\"key\":{\"base64\":\"YRtbMkr/\"}}");
        assertThat(piper(2, "verify --source redis://:wrong@" + source.address() + " --target " + target.address()))
                .contains("refused AUTH")
                .doesNotContain("wrong@", "spec.");

        Files.write(
                folder.path().resolve("cut.rdb"),
                Arrays.copyOf(Files.readAllBytes(folder.path().resolve("all.rdb")), 5000));
        assertThat(piper(2, "rdb merge @cut.rdb --out @never.rdb")).contains("cut.rdb", "byte 5000");
        assertThat(folder.path()).isDirectoryNotContaining("regex:.*(never\\.rdb|\\.tmp)");
    }

    @Test
    void waitReturnsOnceTheTargetHasEverythingAndTailResumes() throws IOException {
        TcpProxy toTarget = bed.proxy(target.port());
        config.putSecret("solo-link", Map.of("token", "a token that is long enough"));
        folder.write("token", "a token that is long enough\n");
        sync.set("target.addresses", List.of(toTarget.address()));
        PiperProcess piper = startAndAwaitStreaming();
        String wait = "wait " + SYNC + " --http " + piper.url("");
        String tail = "log tail " + LISTEN + " --link " + piper.linkAddress()
                + " --token-file @token --position-file @position --from earliest";

        toTarget.stall();
        source.pipeline(1000, i -> List.of("INCR", "n"));
        assertThat(piper(1, wait + " --timeout 1500ms")).contains("The time has run out");
        ChildProcess waiting = start(wait);
        toTarget.heal();
        assertThat(waiting.awaitExit(Wait.PATIENCE)).as(waiting::log).isZero();
        assertThat(target.get("n")).isEqualTo("1000");

        ChildProcess first = start(tail);
        first.awaitWhileAlive("the writes", () -> first.log().lines().count() == 1000);
        first.stop();
        source.callIn(
                3, "EVAL", "redis.call('SET', 'a', ARGV[1]) redis.call('SET', 'b', '\\255')", 0, "v".repeat(2_000_000));
        ChildProcess second = start(tail);
        second.awaitWhileAlive("the transaction", () -> second.log().endsWith("\n"));
        JsonNode writes = new ObjectMapper().readTree(second.log()).path("writes");
        assertThat(second.log().lines()).hasSize(1);
        assertThat(writes.at("/0/command/2").asText()).hasSize(2_000_000);
        assertThat(writes.get(1)).hasToString("{\"db\":3,\"command\":[\"SET\",\"b\",{\"base64\":\"/w==\"}]}");
        piper.restart();
        source.set("after", "a restart");
        second.awaitWhileAlive("the write after a restart", () -> second.log().contains("a restart\"]"));
        assertThat(second.log().lines().filter(line -> line.startsWith("{"))).hasSize(2);
        assertThat(piper(2, tail + " --after 0000:1:0")).contains("does not go on from");
    }

    @Test
    void tailFromEarliestGivesAllThatTheLogHoldsAndMarksEachGap() throws IOException {
        config.putSecret("solo-link", Map.of("token", "secret"));
        config.remove(sync);
        folder.write("token", "secret");
        PiperProcess piper = bed.piper(config);
        for (int run = 0; run < 3; run++) {
            source.restart();
            Wait.await()
                    .until(() -> source.client()
                            .info("replication")
                            .getOrDefault("slave0", "")
                            .contains("online"));
            piper.awaitListen(
                    LISTEN,
                    state -> state.isReady() && state.status().toString().contains(source.info("master_replid")));
            source.pipeline(2, i -> List.of("INCR", "n"));
            awaitCaptured(piper);
        }

        ChildProcess tail =
                start("log tail " + LISTEN + " --link " + piper.linkAddress() + " --token-file @token --from earliest");
        tail.awaitWhileAlive("the writes", () -> tail.log().split("INCR", -1).length > 6);

        assertThat(tail.log()
                        .lines()
                        .filter(line -> line.startsWith("{"))
                        .map(line -> line.contains("gapAfter") ? "gap" : "write"))
                .containsExactly("write", "write", "gap", "write", "write", "gap", "write", "write");
    }

    private String piper(int exitCode, String arguments) {
        ChildProcess process = start(arguments);
        assertThat(process.awaitExit(Wait.PATIENCE)).as(process::log).isEqualTo(exitCode);
        return process.log();
    }

    /** A word that starts with {@code @} is a file in the story's folder. */
    private ChildProcess start(String arguments) {
        String[] words = Stream.of(arguments.split(" ", -1))
                .map(word -> word.startsWith("@")
                        ? folder.path().resolve(word.substring(1)).toString()
                        : word)
                .toArray(String[]::new);
        return bed.own(
                ChildProcess.start(PiperProcess.command(words), folder.path().resolve("out-" + runs++)));
    }
}
