package dev.piper.runtime.sync.batch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Seed;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeyFingerprintSetTest {
    @Test
    void agreesWithAHashSetOnTheHeapAndOffIt(@TempDir Path scratch) throws IOException {
        Random random = Seed.random();
        Set<String> expected = new HashSet<>();
        try (KeyFingerprintSet keys = new KeyFingerprintSet(scratch)) {
            for (int step = 0; step < 600_000; step++) {
                int database = random.nextInt(2);
                String name = "\0".repeat(random.nextInt(2)) + "order:" + random.nextInt(60_000);
                byte[] key = ("pad" + name).getBytes(UTF_8);
                if (keys.contains(database, key, 3, name.length()) != expected.contains(database + name)) {
                    throw new AssertionError("wrong about " + name + " at step " + step);
                }
                if (random.nextInt(3) == 0) {
                    keys.remove(database, key, 3, name.length());
                    expected.remove(database + name);
                } else {
                    keys.add(database, key, 3, name.length());
                    expected.add(database + name);
                }
            }

            assertThat(keys.size()).isEqualTo(expected.size()).isGreaterThan(100_000);
            assertThat(scratch).isEmptyDirectory();
        }
    }
}
