package dev.piper.runtime.sync.scope;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;

/** A scope as it is stored in a target, where other syncs read it: a line for each part, with URL-encoded values. */
public final class SyncScopeSerializer {
    private static final String FORMAT = "piper-scope 1\n";

    private SyncScopeSerializer() {}

    public static String of(SyncScope scope) {
        return FORMAT + of(scope.filter()) + of(scope.rewrite());
    }

    /** Fits a checkpoint, and is empty for the whole of a source. */
    public static String digest(SyncScope scope) {
        return scope.isWhole() ? "" : digest(of(scope.filter())) + "." + digest(of(scope.rewrite()));
    }

    public static boolean haveOneRewrite(String digest, String other) {
        return rewritePart(digest).equals(rewritePart(other));
    }

    private static String rewritePart(String digest) {
        return digest.isEmpty() ? digest(of(KeyRewrite.NONE)) : digest.substring(digest.indexOf('.') + 1);
    }

    private static String digest(String text) {
        return UUID.nameUUIDFromBytes(text.getBytes(UTF_8)).toString().substring(24);
    }

    private static String of(KeyFilter filter) {
        return lines("database", filter.databases())
                + lines("include", filter.includeKeys())
                + lines("exclude", filter.excludeKeys());
    }

    private static String of(KeyRewrite rewrite) {
        List<String> moves = rewrite.databases().entrySet().stream()
                .map(move -> move.getKey() + "-" + move.getValue())
                .toList();
        return lines("move", moves)
                + lines("from", List.of(rewrite.fromPrefix()))
                + lines("to", List.of(rewrite.toPrefix()));
    }

    private static String lines(String name, Collection<?> values) {
        return values.stream()
                .map(value -> name + " " + URLEncoder.encode(value.toString(), UTF_8) + "\n")
                .sorted()
                .collect(Collectors.joining());
    }

    /** Throws {@link IllegalArgumentException} for anything but a scope of this version. */
    public static SyncScope parse(String text) {
        if (!text.startsWith(FORMAT)) {
            throw new IllegalArgumentException("it is not a scope that this release can read");
        }
        Map<Integer, Integer> moves = new HashMap<>();
        for (String move : values(text, "move")) {
            int dash = Math.max(0, move.indexOf('-'));
            moves.put(Integer.valueOf(move.substring(0, dash)), Integer.valueOf(move.substring(dash + 1)));
        }
        return new SyncScope(
                new KeyFilter(
                        values(text, "database").stream().map(Integer::valueOf).collect(Collectors.toSet()),
                        values(text, "include"),
                        values(text, "exclude")),
                new KeyRewrite(moves, String.join("", values(text, "from")), String.join("", values(text, "to"))));
    }

    private static Set<String> values(String text, String name) {
        return text.lines()
                .filter(line -> line.startsWith(name + " "))
                .map(line -> URLDecoder.decode(line.substring(name.length() + 1), UTF_8))
                .collect(Collectors.toSet());
    }
}
