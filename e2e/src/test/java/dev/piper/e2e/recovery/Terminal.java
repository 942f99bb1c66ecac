package dev.piper.e2e.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Testbed;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Runs commands as a user would, and gives what they print. */
final class Terminal {
    private static final Duration PATIENCE = Duration.ofMinutes(3);

    private final Testbed bed;
    private final ScratchDirectory folder;
    private final AtomicInteger runs = new AtomicInteger();

    Terminal(Testbed bed) {
        this.bed = bed;
        folder = bed.own(new ScratchDirectory("terminal"));
    }

    ScratchDirectory folder() {
        return folder;
    }

    String piper(int exitCode, Object... arguments) {
        return finish(exitCode, startPiper(arguments));
    }

    ChildProcess startPiper(Object... arguments) {
        return start(
                PiperProcess.command(Stream.of(arguments).map(Object::toString).toArray(String[]::new)));
    }

    ChildProcess start(List<String> command) {
        return bed.own(ChildProcess.start(command, folder.path().resolve("out-" + runs.incrementAndGet())));
    }

    static String finish(int exitCode, ChildProcess process) {
        assertThat(process.awaitExit(PATIENCE)).as(process::log).isEqualTo(exitCode);
        return process.log();
    }
}
