package dev.piper.e2e.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.Runbook;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

@Lengthy
class MigrationRunbookIT extends Story {
    private static final String NAME = "orders-from-east";

    private final Terminal terminal = new Terminal(bed);

    @Test
    void aSessionThatIsRenewedAtTheNewRedisOutlivesItsExpiryAtTheOld() throws IOException {
        List<String> steps = Runbook.steps("a migration");
        config.remove(sync);
        Manifest migration = config.addSync(NAME, "orders", target.address());
        config.remove(listen);
        config.addListen("orders", source.address());
        source.pipeline(1000, i -> List.of("SET", "key:" + i, i));
        source.call("SET", "session", "ann", "EX", 3600);
        PiperProcess piper = bed.piper(config);
        piper.awaitListen("orders", ResourceState::isReady);

        assertThat(run(piper, steps.get(0))).contains("No problem was found.", "Equal: 1,001 keys");
        source.set("last", "write");
        assertThat(run(piper, steps.get(1))).contains("Equal: 1,002 keys");
        migration.set("suspend", true);
        piper.applyConfig();
        run(piper, steps.get(2));

        target.call("EXPIRE", "session", 7200);
        // The hour is up at the old Redis.
        source.call("PEXPIRE", "session", 1);
        Wait.await().until(() -> source.get("session") == null);
        long expired = source.infoNumber("master_repl_offset");
        piper.awaitListen("orders", state -> state.offset() >= expired);

        config.remove(migration);
        piper.applyConfig();
        assertThat(run(piper, steps.get(3))).contains("Removed.");

        assertThat(steps).hasSize(4);
        assertThat(target.get("session")).isEqualTo("ann");
        assertThat(target.number("DBSIZE")).isEqualTo(1002);
    }

    private String run(PiperProcess piper, String step) {
        return Terminal.finish(
                0,
                terminal.start(List.of(
                        "env",
                        "--chdir=" + piper.configFile().getParent(),
                        "OLD=redis://" + source.address(),
                        "NEW=redis://" + target.address(),
                        "HTTP=" + piper.url("").replace("http://", ""),
                        "bash",
                        "-euc",
                        step)));
    }
}
