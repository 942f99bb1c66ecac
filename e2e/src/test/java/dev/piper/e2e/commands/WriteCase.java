package dev.piper.e2e.commands;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/** One line of {@code write-commands.txt}: the command under test, after any that prepare for it. */
record WriteCase(String line) {
    private static final Set<String> WIPING = Set.of("FLUSHALL", "FLUSHDB", "FLUSH");

    static List<WriteCase> all() {
        try (InputStream file = WriteCase.class.getResourceAsStream("/write-commands.txt")) {
            return new String(file.readAllBytes(), UTF_8)
                    .lines()
                    .filter(line -> !line.isBlank() && !line.startsWith("#"))
                    .map(WriteCase::new)
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    List<List<String>> commands() {
        return Arrays.stream(line.split("; "))
                .map(command -> List.of(command.split(" ")))
                .toList();
    }

    List<String> commandUnderTest() {
        return commands().get(commands().size() - 1);
    }

    /** Whether it destroys what other cases have left to be compared. */
    boolean wipes() {
        return commandUnderTest().stream().anyMatch(WIPING::contains);
    }
}
