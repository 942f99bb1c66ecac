package dev.piper.runtime.sync.scope;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Seed;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScopeOverlapTest {
    private static final List<String> STEPS = List.of("a", "b", "*", "?", "[^a]");

    @ParameterizedTest
    @CsvSource({
        "*,,*,,true",
        "a:*,,b:*,,false",
        "a:*,,*,a:*,false",
        "*:x,,*:y,,false",
        "[a-m]*,,[n-z]*,,false",
        "a*,,*z,,true",
        "a:*,,*,a:b*,true"
    })
    void filtersOverlapIfOneKeyPassesBoth(String in, String out, String otherIn, String otherOut, boolean overlaps) {
        assertThat(ScopeOverlap.between(keys(in, out), keys(otherIn, otherOut))).isEqualTo(overlaps);
    }

    @Test
    void aKeyThatGoesToTwoPlacesIsNoOverlap() {
        assertThat(ScopeOverlap.between(SyncScope.WHOLE, prefixed("", "copy:"))).isFalse();
        assertThat(ScopeOverlap.between(prefixed("", "copy:"), prefixed("", "copy:")))
                .isTrue();
        assertThat(ScopeOverlap.between(SyncScope.WHOLE, prefixed("old:", "new:")))
                .isTrue();
        KeyFilter first = new KeyFilter(Set.of(0), Set.of(), Set.of());
        assertThat(ScopeOverlap.between(SyncScope.WHOLE, new SyncScope(first, new KeyRewrite(Map.of(0, 1), "", ""))))
                .isFalse();
        assertThat(ScopeOverlap.between(SyncScope.WHOLE, new SyncScope(first, KeyRewrite.NONE)))
                .isTrue();
    }

    @Test
    void agreesWithTryingEveryShortKey() {
        Random random = Seed.random();
        List<byte[]> keys = new ArrayList<>(List.of(new byte[0]));
        for (int at = 0; keys.get(at).length < 7; at++) {
            for (char next = 'a'; next <= 'c'; next++) {
                keys.add((new String(keys.get(at), UTF_8) + next).getBytes(UTF_8));
            }
        }
        for (int round = 0; round < 300; round++) {
            SyncScope one = keys(pattern(random), pattern(random));
            SyncScope other = keys(pattern(random), pattern(random));
            boolean shared = keys.stream().anyMatch(key -> one.covers(0, key) && other.covers(0, key));
            assertThat(ScopeOverlap.between(one, other))
                    .as("%s and %s", one.filter(), other.filter())
                    .isEqualTo(shared);
        }
    }

    private static String pattern(Random random) {
        return random.ints(1 + random.nextInt(3), 0, STEPS.size())
                .mapToObj(STEPS::get)
                .collect(Collectors.joining());
    }

    private static SyncScope keys(String include, String exclude) {
        return new SyncScope(
                new KeyFilter(Set.of(), Set.of(include), exclude == null ? Set.of() : Set.of(exclude)),
                KeyRewrite.NONE);
    }

    private static SyncScope prefixed(String from, String to) {
        return new SyncScope(KeyFilter.NONE, new KeyRewrite(Map.of(), from, to));
    }
}
