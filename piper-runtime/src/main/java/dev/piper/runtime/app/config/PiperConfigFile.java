package dev.piper.runtime.app.config;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The file that a piper runs. It is compared by content, which also follows the links that Kubernetes swaps. */
public final class PiperConfigFile {
    static final int MAX_BYTES = 4 * 1024 * 1024;
    private static final int LOOKS_BETWEEN_READS = 10;

    private final Path path;
    private @Nullable String piper;
    private byte[] handled = new byte[0];
    private byte[] seen = new byte[0];
    private boolean unreadable;
    private long modifiedAt;
    private long looks;

    public PiperConfigFile(Path path, @Nullable String piper) {
        this.path = path;
        this.piper = piper;
    }

    /** The first reading, which settles which piper this is. */
    public PiperConfig read() throws ConfigException {
        seen = bytes();
        PiperConfig config = parse();
        piper = config.piper();
        return config;
    }

    /** The share of each piper that the file names, or of the one that was chosen. */
    public List<PiperConfig> readAll() throws ConfigException {
        if (piper != null) {
            return List.of(read());
        }
        byte[] bytes = bytes();
        try {
            return ConfigParser.parseAll(bytes);
        } catch (ConfigException e) {
            throw new ConfigException(path + ": " + e.getMessage());
        }
    }

    /** Returns null if there is nothing new. A change counts once it has been read twice, so half a save is not run. */
    public @Nullable PiperConfig readIfChanged() throws ConfigException {
        if (!unreadable && Arrays.equals(handled, seen) && !mayHaveChanged()) {
            return null;
        }
        byte[] before = seen;
        try {
            seen = bytes();
        } catch (ConfigException e) {
            unreadable = true;
            throw e;
        }
        if (!Arrays.equals(before, seen) || (Arrays.equals(handled, seen) && !unreadable)) {
            return null;
        }
        unreadable = false;
        return parse();
    }

    /** Reading is most of what an idle piper would do. It is not left out for long, since a file's time may be coarse. */
    private boolean mayHaveChanged() {
        long before = modifiedAt;
        modifiedAt = path.toFile().lastModified();
        return modifiedAt != before || ++looks % LOOKS_BETWEEN_READS == 0;
    }

    private PiperConfig parse() throws ConfigException {
        handled = seen;
        try {
            return ConfigParser.parse(seen, piper);
        } catch (ConfigException e) {
            throw new ConfigException(path + ": " + e.getMessage());
        }
    }

    byte[] bytes() throws ConfigException {
        byte[] bytes;
        try (InputStream in = Files.newInputStream(path)) {
            bytes = in.readNBytes(MAX_BYTES + 1);
        } catch (IOException e) {
            throw new ConfigException(path + ": "
                    + (e instanceof NoSuchFileException ? "there is no such file." : "cannot be read (" + e + ")."));
        }
        if (bytes.length > MAX_BYTES) {
            throw new ConfigException(path + ": the file is over the limit of 4 MiB.");
        }
        return bytes;
    }
}
