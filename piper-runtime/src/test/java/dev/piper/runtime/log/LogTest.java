package dev.piper.runtime.log;

import static dev.piper.runtime.log.SampleLog.ID;
import static dev.piper.runtime.log.SampleLog.START;
import static dev.piper.runtime.log.SampleLog.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.Seed;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LogTest {
    @TempDir
    Path root;

    @Test
    void readersStartAtAnyOffsetAndGoOnAcrossFilesAndRestarts() throws IOException {
        try (SampleLog before = new SampleLog(root)) {
            before.append(50, 300);
        }
        try (SampleLog after = new SampleLog(root)) {
            after.append(50, 77);

            assertThat(after.blockFiles()).hasSizeGreaterThan(4);
            for (long from = START; from <= START + 50 * 377; from += 97) {
                assertThat(after.read(from)).isEqualTo(new SampleLog.Reading(START + 50 * 377, null));
            }
        }
    }

    @Test
    void dropsFilesByAgeAndGivesTheirSpaceBack() throws IOException {
        try (SampleLog sample = new SampleLog(root)) {
            sample.append(50, 300);
            Path oldest = sample.blockFiles().get(0);
            sample.now.addAndGet(Duration.ofMinutes(59).toMillis());
            sample.volume.retain();
            assertThat(sample.log.continues(at(START))).isTrue();

            sample.now.addAndGet(Duration.ofMinutes(2).toMillis());
            sample.volume.retain();

            assertThat(sample.blockFiles()).hasSize(1);
            assertThat(sample.log.continues(at(START))).isFalse();
            assertThat(sample.read(START).gap()).hasMessageContaining("retention");
            assertThat(sample.read(sample.log.earliest().offset()))
                    .isEqualTo(new SampleLog.Reading(START + 15_000, null));
            Path maps = Path.of("/proc/self/maps");
            assertThat(Files.exists(maps) ? Files.readString(maps) : "").doesNotContain(oldest.toString());
        }
    }

    @Test
    void staysWithinTheVolume() throws IOException {
        int capacity = 8 * SampleLog.FILE_BYTES;
        try (SampleLog sample = new SampleLog(root, capacity)) {
            for (int round = 0; round < 40; round++) {
                sample.append(10, 300);
                assertThat(sample.log.bytes()).isLessThanOrEqualTo(capacity);
            }

            assertThat(sample.blockFiles()).hasSizeBetween(5, 7);
        }
    }

    @Test
    void aBranchKeepsReadersBeforeTheForkAndNotThoseAfterIt() throws IOException {
        try (SampleLog sample = new SampleLog(root)) {
            sample.append(10, 100);
            sample.log.beginRun(at(START + 700), History.of(ID).forkedTo("c3d4", START + 700));
        }
        try (SampleLog sample = new SampleLog(root)) {
            assertThat(sample.log.continues(at(START))).isTrue();
            assertThat(sample.log.continues(at(START + 700))).isTrue();
            assertThat(sample.log.continues(new Position("c3d4", START + 100, 0)))
                    .isTrue();
            assertThat(sample.log.find(at(START + 800))).isNull();
            assertThat(sample.log.readableEnd(sample.log.find(at(START)))).isEqualTo(START + 700);
        }
    }

    @Test
    void aFullResyncLeavesTheOldRunReadableButLeadingNowhere() throws IOException {
        try (SampleLog sample = new SampleLog(root)) {
            sample.append(10, 100);
            sample.log.beginRun(at(9000), History.of(ID));

            assertThat(sample.log.find(at(START))).isNotNull();
            assertThat(sample.log.continues(at(START))).isFalse();
            assertThat(sample.log.earliest()).isEqualTo(at(9000));
        }
    }

    @Test
    void aSnapshotIsReadBackFromAnyPlaceAndNeverPastDamage() throws IOException {
        byte[] rdb = new byte[200_000];
        Seed.random().nextBytes(rdb);
        try (SampleLog sample = new SampleLog(root);
                SnapshotWriter writer = sample.log.receiveSnapshot()) {
            writer.write(rdb);
            writer.finish();
            sample.log.beginRun(writer, at(START));
        }
        try (SampleLog sample = new SampleLog(root)) {
            String id = sample.log.newestSnapshot().id();
            try (InputStream in = sample.log.readSnapshot(id, 70_000)) {
                assertThat(in.readAllBytes()).isEqualTo(Arrays.copyOfRange(rdb, 70_000, rdb.length));
            }
            try (RandomAccessFile file = new RandomAccessFile(
                    root.resolve("listens/orders/" + id + ".snapshot").toFile(), "rw")) {
                file.seek(150_000);
                file.writeLong(0);
            }

            try (InputStream in = sample.log.readSnapshot(id, 0)) {
                assertThat(in.readNBytes(131_072)).isEqualTo(Arrays.copyOf(rdb, 131_072));
                assertThatThrownBy(in::read).hasMessageContaining("damaged");
            }
            assertThat(sample.log.newestSnapshot()).isNull();
        }
    }

    @Test
    void whatComesAfterDamageToTheOpenFileCanBeRead() throws IOException {
        try (SampleLog sample = new SampleLog(root)) {
            sample.append(3, 100);
            sample.run().blockAt(START).buffer().putInt(BlockFile.HEADER_BYTES, 7);
            assertThat(sample.read(START).gap()).hasMessageContaining("damaged");

            sample.append(2, 100);

            assertThat(sample.read(START + 300)).isEqualTo(new SampleLog.Reading(START + 500, null));
        }
    }

    @Test
    void refusesAFileOfANewerFormatAndLeavesItAlone() throws IOException {
        Path file;
        try (SampleLog sample = new SampleLog(root)) {
            sample.append(1, 10);
            file = sample.blockFiles().get(0);
        }
        Files.write(file, ByteBuffer.wrap(Files.readAllBytes(file)).putInt(8, 2).array());

        assertThatThrownBy(() -> new SampleLog(root)).hasMessageContaining("format version 2");
        assertThat(file).exists();
    }
}
