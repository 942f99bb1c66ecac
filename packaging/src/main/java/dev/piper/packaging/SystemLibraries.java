package dev.piper.packaging;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the shared libraries of this machine that a Java runtime needs, since the images have no base image. */
final class SystemLibraries {
    private static final Pattern LIBRARY = Pattern.compile("(/\\S+) \\(0x\\p{XDigit}+\\)");

    /** Loaded only at run time, by name lookups and by the native code in jars, so ldd does not list them. */
    private static final List<String> BESIDE_LIBC = List.of(
            "libdl.so.2", "libnss_dns.so.2", "libnss_files.so.2", "libpthread.so.0", "libresolv.so.2", "librt.so.1");

    private SystemLibraries() {}

    static NavigableSet<Path> neededBy(Path javaHome) throws IOException, InterruptedException {
        List<String> ldd =
                new ArrayList<>(List.of("ldd", javaHome.resolve("bin/java").toString()));
        try (Stream<Path> files = Files.walk(javaHome.resolve("lib"))) {
            files.map(Path::toString).filter(file -> file.endsWith(".so")).forEach(ldd::add);
        }
        NavigableSet<Path> libraries = parse(Programs.output(ldd));
        libraries.removeIf(library -> library.startsWith(javaHome));
        Path libc = libraries.stream()
                .filter(library -> library.endsWith("libc.so.6"))
                .findFirst()
                .orElseThrow(
                        () -> new IOException("This JDK does not use glibc. Build the images with the Dockerfile."));
        BESIDE_LIBC.stream().map(libc::resolveSibling).filter(Files::exists).forEach(libraries::add);
        return libraries;
    }

    static NavigableSet<Path> parse(String lddOutput) {
        NavigableSet<Path> libraries = new TreeSet<>();
        LIBRARY.matcher(lddOutput)
                .results()
                .forEach(match -> libraries.add(Path.of(match.group(1)).normalize()));
        return libraries;
    }
}
