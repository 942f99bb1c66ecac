package dev.piper.runtime.tools;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Files that appear whole or not at all. Until then they have other names, which go when it is closed or the JVM is stopped. */
final class AtomicOutputFiles implements Closeable {
    private final Map<Path, Path> drafts = new ConcurrentHashMap<>();
    private final List<FileOutputStream> streams = new ArrayList<>();
    private final Thread cleanUp = new Thread(this::deleteDrafts);
    private final boolean overwrite;

    AtomicOutputFiles(boolean overwrite) {
        this.overwrite = overwrite;
        Runtime.getRuntime().addShutdownHook(cleanUp);
    }

    OutputStream create(Path path) throws IOException {
        requireRoom(path);
        FileOutputStream stream = new FileOutputStream(draftOf(path).toFile());
        streams.add(stream);
        return stream;
    }

    void requireRoom(Path path) throws IOException {
        if (Files.exists(path) && !Files.isRegularFile(path) && !Files.isDirectory(path)) {
            throw new IOException(
                    path + " is a pipe or a device. An output appears whole or not at all, so name a file.");
        }
        if (Files.isDirectory(path) || (!overwrite && Files.exists(path))) {
            throw new IOException(
                    path + (Files.isDirectory(path) ? " is a folder." : " exists. Name another, or add --force."));
        }
    }

    /** Only its owner can read it, as it holds the users' data. */
    Path draftOf(Path path) throws IOException {
        Path folder = requireNonNull(path.toAbsolutePath().getParent());
        try {
            Path draft = Files.createTempFile(folder, ".piper-", ".tmp");
            drafts.put(draft, path);
            return draft;
        } catch (FileSystemException e) {
            throw new IOException(
                    "Cannot write to " + folder
                            + (e instanceof NoSuchFileException ? ": there is no such folder." : "."),
                    e);
        }
    }

    void commit() throws IOException {
        for (FileOutputStream stream : streams) {
            stream.getFD().sync();
            stream.close();
        }
        for (Map.Entry<Path, Path> draft : drafts.entrySet()) {
            Files.move(draft.getKey(), draft.getValue(), StandardCopyOption.ATOMIC_MOVE);
        }
    }

    private void deleteDrafts() {
        drafts.keySet().forEach(draft -> draft.toFile().delete());
    }

    @Override
    public void close() throws IOException {
        deleteDrafts();
        Runtime.getRuntime().removeShutdownHook(cleanUp);
        for (FileOutputStream stream : streams) {
            stream.close();
        }
    }
}
