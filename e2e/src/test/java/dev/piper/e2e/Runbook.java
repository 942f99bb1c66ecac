package dev.piper.e2e;

import dev.piper.fixtures.PiperProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The runbooks of docs/migrate.md and docs/disaster-recovery.md. */
public final class Runbook {
    private Runbook() {}

    /** Each block of commands, as a script in which {@code piper} is this build. */
    public static List<String> steps(String title) throws IOException {
        String piper = PiperProcess.command().stream()
                .map(word -> "'" + word + "'")
                .collect(Collectors.joining(" ", "piper() { ", " \"$@\"; }\n"));
        String page = title.equals("a migration") ? "migrate.md" : "disaster-recovery.md";
        String section = Files.readString(Path.of("..", "docs", page))
                .split("## Runbook: " + title, -1)[1]
                .split("\n## ", -1)[0];
        return Pattern.compile("```sh\n(.*?)```", Pattern.DOTALL)
                .matcher(section)
                .results()
                .map(block -> piper + block.group(1))
                .toList();
    }
}
