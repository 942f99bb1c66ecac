package dev.piper.operator.apply;

import static dev.piper.operator.Examples.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ConfigRefreshTest {
    @Test
    void promptsTwiceForEachVersionAndThenRests() {
        String first = ConfigRefresh.next("6", "7", NOW).orElseThrow();

        assertThat(ConfigRefresh.next(first, "7", NOW.plusMillis(100))).isEmpty();
        assertThat(ConfigRefresh.next(first, "7", NOW.plusSeconds(2))).contains("7");
        assertThat(ConfigRefresh.next("7", "7", NOW.plusSeconds(60))).isEmpty();
    }

    @Test
    void startsOverWhereTheAnnotationIsMissingOrEdited() {
        assertThat(ConfigRefresh.next(null, "7", NOW)).contains("7@" + NOW.toEpochMilli());
        assertThat(ConfigRefresh.next("7@soon", "7", NOW)).contains("7@" + NOW.toEpochMilli());
    }
}
