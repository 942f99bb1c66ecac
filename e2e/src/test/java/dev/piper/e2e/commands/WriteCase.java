package dev.piper.e2e.commands;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.fixtures.RedisServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One line of {@code write-commands.txt}: the command under test, after any that prepare for it. */
record WriteCase(String line) {
    private static final Set<String> WIPING = Set.of("FLUSHALL", "FLUSHDB", "FLUSH");
    private static final Pattern CHOICE = Pattern.compile("\\{(.*?)}");

    /** The cases that this source can run, and whose results the target can hold. */
    static List<WriteCase> between(RedisServer source, RedisServer target) {
        CommandTable table = new CommandTable(source);
        List<Trait> allowed = Stream.of(Trait.values())
                .filter(trait -> trait.allows(source, target))
                .toList();
        return all().stream()
                .filter(writeCase -> writeCase.commands().stream().allMatch(table::knows))
                .filter(writeCase -> allowed.containsAll(writeCase.traits()))
                .toList();
    }

    private static Stream<String> withEachChoice(String line) {
        Matcher choice = CHOICE.matcher(line);
        if (!choice.find()) {
            return Stream.of(line);
        }
        return Stream.of(choice.group(1).split("\\|", -1))
                .flatMap(words ->
                        withEachChoice(line.substring(0, choice.start()) + words + line.substring(choice.end())));
    }

    private static List<WriteCase> all() {
        try (InputStream file = WriteCase.class.getResourceAsStream("/write-commands.txt")) {
            return new String(file.readAllBytes(), UTF_8)
                    .lines()
                    .filter(line -> !line.isBlank() && !line.startsWith("#"))
                    .flatMap(WriteCase::withEachChoice)
                    .map(WriteCase::new)
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    List<List<String>> commands() {
        return Arrays.stream(line.replaceFirst("^\\[.*?] ", "").split("; "))
                .map(command -> List.of(command.split(" ")))
                .toList();
    }

    List<Trait> traits() {
        return line.startsWith("[")
                ? Arrays.stream(line.substring(1, line.indexOf(']')).split(" "))
                        .map(Trait::named)
                        .toList()
                : List.of();
    }

    boolean has(Trait trait) {
        return traits().contains(trait);
    }

    List<String> commandUnderTest() {
        return commands().get(commands().size() - 1);
    }

    /** Whether it destroys what other cases have left to be compared. */
    boolean wipes() {
        return commands().stream().flatMap(List::stream).anyMatch(WIPING::contains);
    }
}
