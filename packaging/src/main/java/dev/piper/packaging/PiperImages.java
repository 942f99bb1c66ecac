package dev.piper.packaging;

import com.google.cloud.tools.jib.api.CacheDirectoryCreationException;
import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.InvalidImageReferenceException;
import com.google.cloud.tools.jib.api.RegistryException;
import com.google.cloud.tools.jib.api.TarImage;
import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;

/** Packs the operator and the runtime, once Maven has packaged them, into {@code target/image.tar} of each. */
public final class PiperImages {
    private PiperImages() {}

    /** Takes the project's root folder and its version. */
    public static void main(String[] arguments) throws InterruptedException {
        try {
            build(Path.of(arguments[0]), arguments[1]).forEach(archive -> System.out.println("Built " + archive));
        } catch (IOException e) {
            System.err.println("Cannot build the images: " + e.getMessage());
            System.exit(1);
        }
    }

    /** Returns the archives. */
    public static List<Path> build(Path project, String version) throws IOException, InterruptedException {
        if (!"Linux".equals(System.getProperty("os.name"))) {
            throw new IOException("They are made of this machine's JDK, so it must run Linux. Use the Dockerfile.");
        }
        Path work = Files.createTempDirectory("piper-images").toRealPath();
        ExecutorService threads = Executors.newCachedThreadPool();
        try {
            BaseImage base = BaseImage.assemble(work);
            // Side by side, since each keeps one core busy.
            List<Callable<Path>> packings = Stream.of(Application.OPERATOR, Application.RUNTIME)
                    .<Callable<Path>>map(
                            application -> () -> pack(application, base, project.toRealPath(), version, work))
                    .toList();
            List<Path> archives = new ArrayList<>();
            for (Future<Path> packed : threads.invokeAll(packings)) {
                archives.add(packed.get());
            }
            return archives;
        } catch (ExecutionException e) {
            throw new IOException(Objects.requireNonNullElse(e.getCause(), e).getMessage(), e);
        } finally {
            threads.shutdown();
            delete(work);
        }
    }

    private static Path pack(Application application, BaseImage base, Path project, String version, Path work)
            throws IOException, InterruptedException {
        Path jars = application.target(project).resolve("quarkus-app");
        if (!Files.isDirectory(jars)) {
            throw new IOException(jars + " is missing. Run ./mvnw package -DskipTests -Pimages at the project's root.");
        }
        Path files = ApplicationFiles.stage(jars, base.javaHome(), work.resolve(application.repository()));
        Path layers = work.resolve("layers");
        Path archive = application.target(project).resolve("image.tar");
        try {
            base.extend()
                    .addFileEntriesLayer(FileEntriesLayer.builder()
                            .addEntryRecursive(files, AbsoluteUnixPath.get("/opt/piper"))
                            .build())
                    .setEntrypoint(entrypoint(application))
                    .containerize(Containerizer.to(TarImage.at(archive).named(application.image(version)))
                            .setOfflineMode(true)
                            .setBaseImageLayersCache(layers)
                            .setApplicationLayersCache(layers));
        } catch (InvalidImageReferenceException
                | RegistryException
                | CacheDirectoryCreationException
                | ExecutionException e) {
            throw new IOException(archive + ": " + e.getMessage(), e);
        }
        return archive;
    }

    static List<String> entrypoint(Application application) {
        List<String> command = new ArrayList<>(List.of("java"));
        command.addAll(application.javaOptions());
        command.addAll(List.of("-jar", "/opt/piper/quarkus-run.jar"));
        return command;
    }

    private static void delete(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        }
    }
}
