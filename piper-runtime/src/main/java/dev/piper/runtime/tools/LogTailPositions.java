package dev.piper.runtime.tools;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.listen.log.DurableFiles;
import dev.piper.runtime.listen.log.ReplicationPosition;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Where a reader of a listen stands: a position for each shard, or one under the empty name. */
public final class LogTailPositions {
    private static final String FORMAT = "piper-positions 1";
    private static final Pattern WORD =
            Pattern.compile("(?:([^@\\s]+)@)?([0-9A-Za-z]{1,64}):([0-9]{1,18}):([0-9]{1,9})");

    private final Map<String, ReplicationPosition> byShard = new TreeMap<>();
    private final @Nullable Path file;
    private String saved = "";

    /** {@code words} are positions as the feed gives them, and go before the file's. */
    public LogTailPositions(@Nullable Path file, List<String> words) throws IOException {
        this.file = file;
        List<String> lines = file == null || !Files.exists(file)
                ? List.of()
                : TextFiles.read(file).lines().filter(line -> !line.isBlank()).toList();
        if (!lines.isEmpty() && !lines.get(0).equals(FORMAT)) {
            throw new IOException(file + " is not a file of positions that this release can read.");
        }
        for (String word : Stream.concat(lines.stream().skip(1), words.stream()).toList()) {
            Matcher parts = WORD.matcher(word);
            if (!parts.matches()) {
                throw new IOException("\"" + word + "\" is not a position. Copy one from a line of the feed.");
            }
            byShard.put(
                    requireNonNullElse(parts.group(1), ""),
                    new ReplicationPosition(
                            parts.group(2), Long.parseLong(parts.group(3)), Integer.parseInt(parts.group(4))));
        }
    }

    static String word(String shard, ReplicationPosition position) {
        return (shard.isEmpty() ? "" : shard + "@") + position + ":" + position.database();
    }

    Map<String, ReplicationPosition> byShard() {
        return byShard;
    }

    void save() throws IOException {
        String text = FORMAT + "\n"
                + byShard.entrySet().stream()
                        .map(shard -> word(shard.getKey(), shard.getValue()) + "\n")
                        .collect(Collectors.joining());
        if (file != null && !text.equals(saved)) {
            DurableFiles.replace(file, text);
            saved = text;
        }
    }
}
