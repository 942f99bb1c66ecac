package dev.piper.runtime.sync.scope;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Targets hold these texts, so they must not change. */
class ScopeTextTest {
    private static final SyncScope SCOPE = new SyncScope(
            new KeyFilter(Set.of(3, 0), Set.of("zoë:*", "a b\n*"), Set.of("*%")),
            new KeyRewrite(Map.of(3, 0, 0, 1), "", "east:"));
    private static final String STORED = """
            piper-scope 1
            database 0
            database 3
            include a+b%0A*
            include zo%C3%AB%3A*
            exclude *%25
            move 0-1
            move 3-0
            from\s
            to east%3A
            """;

    @Test
    void writesAndReadsVersionOne() {
        assertThat(ScopeText.of(SCOPE)).isEqualTo(STORED);
        assertThat(ScopeText.parse(STORED)).isEqualTo(SCOPE);
        assertThat(ScopeText.parse(ScopeText.of(SyncScope.WHOLE)).isWhole()).isTrue();
    }

    @Test
    void aDigestTellsAChangeOfTheFilterFromOneOfTheRewrite() {
        String digest = ScopeText.digest(SCOPE);
        String filterAlone = ScopeText.digest(new SyncScope(SCOPE.filter(), KeyRewrite.NONE));
        String rewriteAlone = ScopeText.digest(new SyncScope(KeyFilter.NONE, SCOPE.rewrite()));

        assertThat(digest).isEqualTo("df6dffcaa6b6.a60e71190527");
        assertThat(ScopeText.digest(SyncScope.WHOLE)).isEmpty();
        assertThat(ScopeText.haveOneRewrite(digest, rewriteAlone)).isTrue();
        assertThat(ScopeText.haveOneRewrite("", filterAlone)).isTrue();
        assertThat(ScopeText.haveOneRewrite(digest, filterAlone)).isFalse();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "piper-scope 2\n",
                "piper-scope 1\nmove 3\n",
                "piper-scope 1\ndatabase x\n",
                "piper-scope 1\nto %"
            })
    void refusesAnythingElse(String text) {
        assertThatIllegalArgumentException().isThrownBy(() -> ScopeText.parse(text));
    }
}
