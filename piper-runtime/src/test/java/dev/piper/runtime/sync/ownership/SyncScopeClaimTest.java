package dev.piper.runtime.sync.ownership;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.piper.runtime.sync.scope.KeyFilter;
import dev.piper.runtime.sync.scope.KeyRewrite;
import dev.piper.runtime.sync.scope.SyncScope;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class SyncScopeClaimTest {
    @Test
    void readsAndWritesVersionOne() {
        SyncScope scope = new SyncScope(new KeyFilter(Set.of(), Set.of("a b:*"), Set.of()), KeyRewrite.NONE);
        SyncScopeClaim claim = new SyncScopeClaim("east/solo/orders@s1", "5d41402a-abc4", "8f3a", "", scope);
        String text =
                "piper-claim 1 east/solo/orders@s1 5d41402a-abc4 8f3a  piper-scope+1%0Ainclude+a%2Bb%253A*%0Afrom+%0Ato+%0A";

        assertThat(claim.text()).isEqualTo(text);
        assertThat(SyncScopeClaim.parse(text)).isEqualTo(claim);
        assertThat(claim.sync()).isEqualTo("east/solo/orders");
    }

    @FuzzTest(maxDuration = "10m")
    void anyTextIsNoClaimOrOneThatCanBeStoredAgain(byte[] bytes) {
        String text = new String(bytes, ISO_8859_1);
        for (String start : List.of("piper-claim 1 ", "piper-claim 1 a b c  piper-scope+1%0A")) {
            SyncScopeClaim claim = SyncScopeClaim.parse(start + text);
            assertThat(claim == null ? null : SyncScopeClaim.parse(claim.text()))
                    .isEqualTo(claim);
        }
    }
}
