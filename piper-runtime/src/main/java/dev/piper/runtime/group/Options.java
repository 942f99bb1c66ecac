package dev.piper.runtime.group;

import dev.piper.runtime.redis.Address;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** What the command line says. */
public record Options(
        Path file, @Nullable String piper, @Nullable Path dataFolder, Address link, boolean insecureLink) {
    Path dataFolderOf(String chosenPiper) {
        return dataFolder == null ? Path.of("piper-data", chosenPiper) : dataFolder;
    }
}
