package dev.piper.packaging;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Cuts the JDK that runs the build down to what Piper needs. */
final class JavaRuntime {
    private static final List<String> MODULES = List.of(
            "java.se",
            "jdk.crypto.ec",
            "jdk.jfr",
            "jdk.management",
            "jdk.naming.dns",
            "jdk.net",
            "jdk.unsupported",
            "jdk.zipfs");

    private JavaRuntime() {}

    /** The folder {@code home} must not exist yet. */
    static void link(Path home) throws IOException, InterruptedException {
        Path jlink = Path.of(System.getProperty("java.home"), "bin", "jlink");
        if (!Files.isExecutable(jlink)) {
            throw new IOException(jlink + " is missing. Build with a full JDK, or use the Dockerfile.");
        }
        Programs.output(List.of(
                jlink.toString(),
                "--add-modules=" + String.join(",", MODULES),
                // Libraries use java.beans, but nothing draws: these files would bring in X11 and fonts.
                "--exclude-files=glob:/java.desktop/lib/**",
                "--no-header-files",
                "--no-man-pages",
                "--output=" + home));
    }
}
