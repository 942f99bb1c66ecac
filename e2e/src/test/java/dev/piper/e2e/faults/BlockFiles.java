package dev.piper.e2e.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Does to a piper's files what a bad disk would. */
final class BlockFiles {
    private BlockFiles() {}

    /** Oldest first. */
    static List<Path> all(Path folder, String suffix) throws IOException {
        for (int attempt = 1; ; attempt++) {
            try (Stream<Path> files = Files.walk(folder)) {
                return files.filter(file ->
                                Files.isRegularFile(file) && file.toString().endsWith(suffix))
                        .sorted()
                        .toList();
            } catch (UncheckedIOException deletedMeanwhile) {
                if (attempt == 10) {
                    throw deletedMeanwhile;
                }
            }
        }
    }

    /** Changes one letter of the first place that holds the text. */
    static void damageFirst(Path folder, String text) throws IOException {
        for (Path file : all(folder, ".block")) {
            int at = Files.readString(file, ISO_8859_1).indexOf(text);
            if (at >= 0) {
                flip(file, at);
                return;
            }
        }
        throw new AssertionError("No BlockFile holds " + text);
    }

    static void flip(Path path, long at) throws IOException {
        try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
            file.seek(at);
            int value = file.read();
            file.seek(at);
            file.write(value ^ 1);
        }
    }
}
