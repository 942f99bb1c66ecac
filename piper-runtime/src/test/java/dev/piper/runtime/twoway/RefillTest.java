package dev.piper.runtime.twoway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import org.junit.jupiter.api.Test;

class RefillTest {
    @Test
    void readsVersionOneAndNoOther() throws Fault {
        assertThat(Refill.parse("piper-refill 1 8f3a unguarded")).isEqualTo(new Refill("8f3a", false));
        assertThat(Refill.parse("piper-refill 1 8f3a guarded")).isEqualTo(new Refill("8f3a", true));
        assertThatThrownBy(() -> Refill.parse("piper-refill 2 8f3a guarded")).hasMessageContaining("newer Piper");
    }

    @FuzzTest(maxDuration = "10m")
    void anyTextIsARequestOrIsRefused(byte[] bytes) {
        String text = "piper-refill 1 " + new String(bytes, UTF_8);
        try {
            assertThat(text).startsWith("piper-refill 1 " + Refill.parse(text).id() + " ");
        } catch (Fault refused) {
            assertThat(refused.reason()).isEqualTo(Reason.CHECKPOINT_MISMATCH);
        }
    }
}
