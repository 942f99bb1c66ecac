package dev.piper.e2e.recovery;

import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.TargetAcl;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Gives Piper a user with just the rights that the manual lists. */
final class LeastRights {
    private LeastRights() {}

    /** Adds the line of rights on this page to the user {@code piper}, less what the server does not have. */
    static void add(String page, RedisServer redis) {
        try {
            String rights = Files.readAllLines(Path.of("..", "docs", page)).stream()
                    .filter(line -> line.startsWith("+"))
                    .findFirst()
                    .orElseThrow();
            redis.call(Stream.of(("ACL SETUSER piper " + rights).split(" ", -1))
                    .filter(word -> !word.matches("\\+(h?pexpiretime|arscan|arnext)")
                            || redis.list("COMMAND", "INFO", word.substring(1)).get(0) != null)
                    .toArray());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static void logIn(PiperConfig config, Manifest manifest, String field) {
        config.putSecret("piper", TargetAcl.SECRET);
        manifest.set(field + ".auth.secretRef.name", "piper");
    }
}
