package dev.piper.runtime.app.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.runtime.sync.apply.SyncSettings;
import dev.piper.runtime.sync.scope.KeyFilter;
import dev.piper.runtime.sync.scope.KeyRewrite;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScopeSpecParserTest {
    private static final String FILE = """
            apiVersion: sync.piper.dev/v1alpha1
            kind: RedisListen
            metadata: {name: orders}
            spec: {piperRef: {name: east}, redis: {addresses: ["127.0.0.1:6379"]}}
            ---
            apiVersion: sync.piper.dev/v1alpha1
            kind: PiperSync
            metadata: {name: copy}
            spec: {piperRef: {name: east}, source: {listen: orders}, target: {addresses: ["127.0.0.1:6380"]}, %s}
            """;

    @Test
    void readsEveryField() throws ConfigException {
        SyncSettings settings = parse("""
                filter: {databases: [3, 3], includeKeys: ['a*'], excludeKeys: [ab], excludeCommands: [json.set]},
                  rewrite: {databases: [{from: 3, to: 0}], keyPrefix: {to: 'east:'}}""");

        assertThat(settings.scope().filter()).isEqualTo(new KeyFilter(Set.of(3), Set.of("a*"), Set.of("ab")));
        assertThat(settings.scope().rewrite()).isEqualTo(new KeyRewrite(Map.of(3, 0), "", "east:"));
        assertThat(settings.excludedCommands()).containsExactly("JSON.SET");
    }

    @Test
    void whatChangesNothingIsTheWholeScope() throws ConfigException {
        String spec = "filter: {databases: []}, rewrite: {databases: [{from: 1, to: 1}], keyPrefix: {from: a, to: a}}";

        assertThat(parse(spec).scope().isWhole()).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            filter: {databases: [0, -1]}                               | filter.databases[1]       | number of a database
            filter: {databases: [null]}                                | filter.databases[0]       | number of a database
            filter: {databases: [MANY]}                                | filter.databases          | at most 64
            filter: {includeKeys: ['']}                                | filter.includeKeys[0]     | 1 to 256
            filter: {excludeKeys: [LONG]}                              | filter.excludeKeys[0]     | 1 to 256
            filter: {excludeCommands: [del, Exec]}                     | filter.excludeCommands[1] | other than MULTI
            filter: {excludeCommands: [script load]}                   | filter.excludeCommands[0] | one command
            rewrite: {databases: [{from: 1}]}                          | rewrite.databases[0]      | from and to
            rewrite: {databases: [{from: 1, to: -1}]}                  | rewrite.databases[0]      | from and to
            rewrite: {databases: [{from: 1, to: 0}, {from: 2, to: 0}]} | rewrite.databases         | twice
            rewrite: {databases: [{from: 1, to: 0}, {from: 1, to: 2}]} | rewrite.databases         | twice
            rewrite: {keyPrefix: {to: __piper__x}}                     | rewrite.keyPrefix         | __piper__
            rewrite: {keyPrefix: {from: LONG}}                         | rewrite.keyPrefix         | at most 256
            """)
    void namesTheFieldAndTheRule(String spec, String field, String rule) {
        assertThatThrownBy(() ->
                        parse(spec.replace("MANY", "0, ".repeat(64) + 0).replace("LONG", "x".repeat(257))))
                .isInstanceOf(ConfigException.class)
                .hasMessageContainingAll("spec." + field, rule);
    }

    private static SyncSettings parse(String spec) throws ConfigException {
        PiperConfig config = ConfigParser.parse(FILE.formatted(spec).getBytes(UTF_8), null);
        return ((PiperConfig.Run<PiperConfig.SyncWork>)
                        config.syncs().get("copy").order())
                .settings()
                .settings();
    }
}
