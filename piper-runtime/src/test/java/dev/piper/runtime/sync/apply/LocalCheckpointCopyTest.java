package dev.piper.runtime.sync.apply;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Seed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalCheckpointCopyTest {
    private static final long NOW = 1797800000000L;
    private static final String VERSION_ONE = "piper-last-checkpoint 1\n1797700000000\n\n\n";

    @TempDir
    Path folder;

    @Test
    void aNewSyncLagsFromItsFirstStart() throws IOException {
        assertThat(at(NOW).completeAsOf()).isEqualTo(NOW);
        assertThat(at(NOW + 60_000).completeAsOf()).isEqualTo(NOW);
    }

    @Test
    void theHindmostShardCounts() throws IOException {
        Files.writeString(folder.resolve("orders"), VERSION_ONE.replace("17977", "17971"));
        Files.writeString(folder.resolve("orders@a"), VERSION_ONE);
        Files.writeString(folder.resolve("orders@b"), VERSION_ONE.replace("17977", "17975"));

        assertThat(at(NOW).completeAsOf()).isEqualTo(1797500000000L);
    }

    @Test
    void aDamagedFileNeverStopsASync() throws IOException {
        Random random = Seed.random();
        for (int round = 0; round < 500; round++) {
            byte[] bytes = Arrays.copyOf(VERSION_ONE.getBytes(UTF_8), 1 + random.nextInt(VERSION_ONE.length() + 3));
            bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
            Files.write(folder.resolve("orders"), bytes);

            assertThat(at(NOW).completeAsOf()).isBetween(0L, NOW);
        }
    }

    private LocalCheckpointCopy at(long now) {
        return new LocalCheckpointCopy(
                folder.resolve("orders"), Clock.fixed(Instant.ofEpochMilli(now), ZoneOffset.UTC));
    }
}
