package dev.piper.runtime.sync.scope;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Targets hold these texts, so they must not change. */
class SyncScopeSerializerTest {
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
        assertThat(SyncScopeSerializer.of(SCOPE)).isEqualTo(STORED);
        assertThat(SyncScopeSerializer.parse(STORED)).isEqualTo(SCOPE);
        assertThat(SyncScopeSerializer.parse(SyncScopeSerializer.of(SyncScope.WHOLE))
                        .isWhole())
                .isTrue();
    }

    @Test
    void aDigestTellsAChangeOfTheFilterFromOneOfTheRewrite() {
        String digest = SyncScopeSerializer.digest(SCOPE);
        String filterAlone = SyncScopeSerializer.digest(new SyncScope(SCOPE.filter(), KeyRewrite.NONE));
        String rewriteAlone = SyncScopeSerializer.digest(new SyncScope(KeyFilter.NONE, SCOPE.rewrite()));

        assertThat(digest).isEqualTo("df6dffcaa6b6.a60e71190527");
        assertThat(SyncScopeSerializer.digest(SyncScope.WHOLE)).isEmpty();
        assertThat(SyncScopeSerializer.haveOneRewrite(digest, rewriteAlone)).isTrue();
        assertThat(SyncScopeSerializer.haveOneRewrite("", filterAlone)).isTrue();
        assertThat(SyncScopeSerializer.haveOneRewrite(digest, filterAlone)).isFalse();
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
        assertThatIllegalArgumentException().isThrownBy(() -> SyncScopeSerializer.parse(text));
    }
}
