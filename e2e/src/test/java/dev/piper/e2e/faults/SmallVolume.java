package dev.piper.e2e.faults;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Assumptions;

/** Gives a piper a file system of its own that can really fill up. It is mounted in the piper's namespace, and goes with it. */
final class SmallVolume {
    private SmallVolume() {}

    static PiperProcess start(PiperConfig config) throws IOException {
        try (ScratchDirectory scratch = new ScratchDirectory("mount")) {
            String obstacle = obstacle(scratch.path());
            if (obstacle != null && System.getenv("CI") == null) {
                System.err.println(
                        "!!! LEFT OUT: the test of a full volume needs Linux's unshare and mount: " + obstacle);
                Assumptions.abort(obstacle);
            }
        }
        return new PiperProcess(config, SmallVolume::mounting);
    }

    /** Returns the file that takes up the room. */
    static Path fillUp(PiperProcess piper) throws IOException {
        Path filler = Path.of("/proc/" + piper.process().pid() + "/root" + piper.dataDirectory(), "filler");
        try (OutputStream out = Files.newOutputStream(filler)) {
            assertThatThrownBy(() -> out.write(new byte[13 << 20])).isInstanceOf(IOException.class);
        }
        return filler;
    }

    private static List<String> mounting(Path folder) {
        return List.of(
                "unshare",
                "--map-root-user",
                "--mount",
                "sh",
                "-c",
                "mkdir -p \"$0\" && mount -t tmpfs -o size=12m tmpfs \"$0\" && exec \"$@\"",
                folder.toString());
    }

    private static String obstacle(Path scratch) {
        List<String> command = new ArrayList<>(mounting(scratch.resolve("volume")));
        command.add("true");
        try (ChildProcess trial = ChildProcess.start(command, scratch.resolve("log"))) {
            return trial.awaitExit(Wait.PATIENCE) == 0 ? null : trial.log();
        } catch (UncheckedIOException e) {
            return e.getMessage();
        }
    }
}
