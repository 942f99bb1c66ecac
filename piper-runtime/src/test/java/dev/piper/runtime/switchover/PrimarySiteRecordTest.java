package dev.piper.runtime.switchover;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.Seed;
import java.io.IOException;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PrimarySiteRecordTest {
    private static final String VERSION_1 = """
            {"version":1,"epoch":2,"token":"2-b","yielding":"","switchovers":[\
            {"token":"1-a","name":"to-west","result":"SUCCEEDED","local":false,"message":""},\
            {"token":"2-b","name":"to-east","result":"SUCCEEDED","local":true,"message":""}]}""";

    @Test
    void version1OpensAndALaterOneIsRefused() throws IOException {
        PrimarySiteRecord primaryRecord = PrimarySiteRecord.parse(VERSION_1, "the key");

        assertThat(primaryRecord.namesThisSite(false)).isTrue();
        assertThat(primaryRecord.foreign().namesThisSite(true)).isFalse();
        assertThat(FenceJson.write(primaryRecord)).isEqualTo(VERSION_1);
        assertThatThrownBy(
                        () -> PrimarySiteRecord.parse(VERSION_1.replace("\"version\":1", "\"version\":2"), "the key"))
                .hasMessageContaining("version 2");
    }

    @Test
    void sitesThatHaveHeardEachOtherHaveExactlyOnePrimary() {
        Random random = Seed.random();
        for (int run = 0; run < 500; run++) {
            PrimarySiteRecord[] sites = {PrimarySiteRecord.NONE, PrimarySiteRecord.NONE, PrimarySiteRecord.NONE};
            for (int step = 0; step < 12; step++) {
                int site = random.nextInt(3);
                PrimarySiteRecord.Entry forced = new PrimarySiteRecord.Entry(
                        Long.toHexString(random.nextLong()), "s" + step, PrimarySiteRecord.Result.SUCCEEDED, true, "");
                sites[site] = random.nextInt(3) == 0
                        ? sites[site].decided(forced)
                        : sites[site].merged(sites[random.nextInt(3)].foreign());
            }
            PrimarySiteRecord all = Stream.of(sites)
                    .map(PrimarySiteRecord::foreign)
                    .reduce(PrimarySiteRecord.NONE, PrimarySiteRecord::merged);

            assertThat(IntStream.range(0, 3)
                            .filter(site -> sites[site].merged(all).namesThisSite(site == 0)))
                    .hasSize(1);
        }
    }
}
