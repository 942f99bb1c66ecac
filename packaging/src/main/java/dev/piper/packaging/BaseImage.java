package dev.piper.packaging;

import com.google.cloud.tools.jib.api.Jib;
import com.google.cloud.tools.jib.api.JibContainerBuilder;
import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import com.google.cloud.tools.jib.api.buildplan.Platform;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.NavigableSet;
import java.util.Set;
import java.util.stream.Collectors;

/** What both images stand on: a Java runtime, its system libraries and a user. There is no shell. */
record BaseImage(FileEntriesLayer layer, Path javaHome, String libraryPath) {
    static final String JAVA_HOME = "/opt/java";
    private static final String USER = "10001";

    /** Without it, Java reads arguments and writes its log in ASCII. */
    private static final Path UTF_8_LOCALE = Path.of("/usr/lib/locale/C.utf8");

    static BaseImage assemble(Path work) throws IOException, InterruptedException {
        Path javaHome = work.resolve("java");
        JavaRuntime.link(javaHome);
        FileEntriesLayer.Builder layer = FileEntriesLayer.builder()
                .setName("base")
                .addEntryRecursive(javaHome, AbsoluteUnixPath.get(JAVA_HOME), (file, inImage) -> permissions(file));
        NavigableSet<Path> libraries = SystemLibraries.neededBy(javaHome);
        for (Path library : libraries) {
            layer.addEntry(library, AbsoluteUnixPath.fromPath(library), FilePermissions.fromOctalString("755"));
        }
        Path users = Files.writeString(work.resolve("passwd"), "piper:x:%s:%s::/tmp:/none\n".formatted(USER, USER));
        layer.addEntry(users, AbsoluteUnixPath.get("/etc/passwd"));
        if (Files.isDirectory(UTF_8_LOCALE)) {
            layer.addEntryRecursive(UTF_8_LOCALE, AbsoluteUnixPath.fromPath(UTF_8_LOCALE));
        }
        layer.addEntry(work, AbsoluteUnixPath.get("/tmp"), FilePermissions.fromOctalString("777"));
        // Without /etc/ld.so.cache the loader has to be told where the libraries are.
        String folders = libraries.stream()
                .map(library -> String.valueOf(library.getParent()))
                .distinct()
                .collect(Collectors.joining(":"));
        return new BaseImage(layer.build(), javaHome, JAVA_HOME + "/lib:" + folders);
    }

    JibContainerBuilder extend() {
        String architecture = System.getProperty("os.arch").replace("aarch64", "arm64");
        return Jib.fromScratch()
                .setPlatforms(Set.of(new Platform(architecture, "linux")))
                .addFileEntriesLayer(layer)
                .addEnvironmentVariable("LD_LIBRARY_PATH", libraryPath)
                .addEnvironmentVariable("PATH", JAVA_HOME + "/bin")
                .addEnvironmentVariable("LANG", "C.UTF-8")
                .setUser(USER + ":" + USER);
    }

    private static FilePermissions permissions(Path file) {
        return FilePermissions.fromOctalString(Files.isExecutable(file) ? "755" : "644");
    }
}
