package dev.piper.runtime.sync.verify;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class VerifyResultTest {
    /** This text is in users' targets. Every release must read it. */
    @Test
    void readsAndWritesVersionOne() {
        String text = """
                piper-verified 1
                3600000,true,1000 1797800000000 500 2 1 0
                MISSING 0 dmlzaXRz
                DEADLINE 3 bGVhc2U=
                """;

        VerifyResult outcome = VerifyResult.parse(text);

        assertThat(outcome.isFor(new VerifySettings(Duration.ofHours(1), true, 1000)))
                .isTrue();
        assertThat(List.of(outcome.keys(), outcome.differing(), outcome.repaired()))
                .containsExactly(500L, 2L, 1L);
        assertThat(outcome.first()).extracting(KeyDifference::shownKey).containsExactly("visits", "lease");
        assertThat(outcome.text()).isEqualTo(text);
    }
}
