package dev.piper.runtime.sync.scope;

import java.util.Map;

/** Other databases and another prefix for the target. What it does not name stays as it is. */
public record KeyRewrite(Map<Integer, Integer> databases, String fromPrefix, String toPrefix) {
    public static final KeyRewrite NONE = new KeyRewrite(Map.of(), "", "");
}
