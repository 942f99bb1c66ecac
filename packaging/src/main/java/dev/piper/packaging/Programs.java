package dev.piper.packaging;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Runs the build machine's own programs. */
final class Programs {
    private Programs() {}

    static String output(List<String> command) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        if (process.waitFor() != 0) {
            throw new IOException(String.join(" ", command) + " failed:\n" + output);
        }
        return output;
    }
}
