package dev.piper.runtime.app.cli;

import dev.piper.runtime.sync.scope.KeyFilter;
import dev.piper.runtime.sync.scope.KeyRewrite;
import dev.piper.runtime.sync.scope.SyncScope;
import dev.piper.runtime.tools.ToolWarnings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** Which keys a command takes. The patterns are those of a sync's filter. */
final class KeyFilterCliOptions {
    @Option(names = "--db", paramLabel = "N", split = ",", description = "Only these databases.")
    List<Integer> databases = new ArrayList<>();

    @Option(
            names = "--include",
            paramLabel = "PATTERN",
            description = "Only keys that match, as for KEYS. May be repeated.")
    List<String> included = new ArrayList<>();

    @Option(names = "--exclude", paramLabel = "PATTERN", description = "No keys that match. May be repeated.")
    List<String> excluded = new ArrayList<>();

    SyncScope scope(ToolWarnings warnings) throws IOException {
        return scope(Map.of(), warnings);
    }

    SyncScope scope(Map<Integer, Integer> moves, ToolWarnings warnings) throws IOException {
        if (Stream.of(databases, moves.keySet(), moves.values())
                .flatMap(Collection::stream)
                .anyMatch(number -> number < 0)) {
            throw new IOException("No database has a negative number.");
        }
        if (Set.copyOf(moves.values()).size() < moves.size()) {
            throw new IOException("--move-db moves two databases to one.");
        }
        KeyFilter filter = new KeyFilter(Set.copyOf(databases), Set.copyOf(included), Set.copyOf(excluded));
        warnings.expectMatches(filter);
        return new SyncScope(filter, new KeyRewrite(moves, "", ""));
    }
}
