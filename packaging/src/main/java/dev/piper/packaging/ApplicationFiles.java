package dev.piper.packaging;

import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.stream.Stream;

/**
 * What an image has in {@code /opt/piper}: a program's jars and, if it lists its classes, an archive of them. Java takes an
 * archive only if it made it itself, and finds the jars with the paths and the times that they had then.
 */
final class ApplicationFiles {
    /** Relative, so that it holds both under a temporary root and in a container, which starts in its own root. */
    private static final String FOLDER = "opt/piper/";

    private static final String ARCHIVE = "classes.jsa";
    private static final String LIST = "classes.list";

    private ApplicationFiles() {}

    /** Returns the folder that it has filled under {@code root}. */
    static Path stage(Path jars, Path javaHome, Path root) throws IOException, InterruptedException {
        Path folder = root.resolve(FOLDER);
        try (Stream<Path> all = Files.walk(jars)) {
            for (Path file : all.filter(path -> Files.isRegularFile(path) && !path.endsWith(ARCHIVE))
                    .toList()) {
                Path copy = folder.resolve(jars.relativize(file));
                Files.createDirectories(copy.getParent());
                Files.copy(file, copy);
                Files.setLastModifiedTime(copy, FileTime.from(FileEntriesLayer.DEFAULT_MODIFICATION_TIME));
            }
        }
        if (Files.exists(folder.resolve(LIST))) {
            Programs.output(
                    List.of(
                            javaHome.resolve("bin/java").toString(),
                            "@" + FOLDER + "jvm.options",
                            "-Xshare:dump",
                            "-XX:SharedClassListFile=" + FOLDER + LIST,
                            "-XX:SharedArchiveFile=" + FOLDER + ARCHIVE,
                            "-cp",
                            FOLDER + "quarkus-run.jar"),
                    root);
        }
        return folder;
    }
}
