package dev.piper.e2e.stored;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

/** The folder of what one release offered, stored and said. */
record Recording(Path folder) {
    private static final Path RELEASES =
            Path.of(System.getProperty("piper.root"), "e2e/src/test/resources/dev/piper/e2e/stored/releases");

    static List<Recording> all() throws IOException {
        try (Stream<Path> folders = Files.list(RELEASES)) {
            return folders.sorted().map(Recording::new).toList();
        }
    }

    static Recording named(String name) {
        return new Recording(RELEASES.resolve(name));
    }

    Path surface() {
        return folder.resolve("surface.txt");
    }

    Path conversation() {
        return folder.resolve("link.txt");
    }

    /** BlockFiles are mostly zeros, so the files are kept as one archive. */
    void pack(Path root) throws IOException {
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(folder.resolve("stored.zip")));
                Stream<Path> paths = Files.walk(root)) {
            for (Path file : paths.filter(Files::isRegularFile).sorted().toList()) {
                zip.putNextEntry(new ZipEntry(root.relativize(file).toString()));
                Files.copy(file, zip);
            }
        }
    }

    void unpackInto(Path root) throws IOException {
        try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(folder.resolve("stored.zip")))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = root.resolve(entry.getName());
                Files.createDirectories(file.getParent());
                Files.copy(zip, file);
            }
        }
    }

    @Override
    public String toString() {
        return folder.getFileName().toString();
    }
}
