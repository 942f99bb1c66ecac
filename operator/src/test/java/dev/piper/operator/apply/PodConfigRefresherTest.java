package dev.piper.operator.apply;

import static dev.piper.operator.Examples.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PodConfigRefresherTest {
    @Test
    void promptsTwiceForEachVersionAndThenRests() {
        String first = PodConfigRefresher.next("6", "7", NOW).orElseThrow();

        assertThat(PodConfigRefresher.next(first, "7", NOW.plusMillis(100))).isEmpty();
        assertThat(PodConfigRefresher.next(first, "7", NOW.plusSeconds(2))).contains("7");
        assertThat(PodConfigRefresher.next("7", "7", NOW.plusSeconds(60))).isEmpty();
    }

    @Test
    void startsOverWhereTheAnnotationIsMissingOrEdited() {
        assertThat(PodConfigRefresher.next(null, "7", NOW)).contains("7@" + NOW.toEpochMilli());
        assertThat(PodConfigRefresher.next("7@soon", "7", NOW)).contains("7@" + NOW.toEpochMilli());
    }
}
