package dev.piper.runtime.app.config;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The file that a piper runs. */
public final class PiperConfigFile {
    private final WatchedFile file;
    private @Nullable String piper;

    public PiperConfigFile(Path path, @Nullable String piper) {
        file = new WatchedFile(path);
        this.piper = piper;
    }

    /** The first reading, which settles which piper this is. */
    public PiperConfig read() throws ConfigException {
        PiperConfig config = file.read(this::parse);
        piper = config.piper();
        return config;
    }

    /** The share of each piper that the file names, or of the one that was chosen. */
    public List<PiperConfig> readAll() throws ConfigException {
        return piper != null ? List.of(read()) : file.read(ConfigParser::parseAll);
    }

    /** Returns null if there is nothing new. */
    public @Nullable PiperConfig readIfChanged() throws ConfigException {
        return file.readIfChanged(this::parse);
    }

    private PiperConfig parse(byte[] bytes) throws ConfigException {
        return ConfigParser.parse(bytes, piper);
    }
}
