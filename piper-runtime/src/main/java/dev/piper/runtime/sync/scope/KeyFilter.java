package dev.piper.runtime.sync.scope;

import java.util.Set;

/** Which of the source's keys are carried. An empty list of databases or of included keys stands for all. */
public record KeyFilter(Set<Integer> databases, Set<String> includeKeys, Set<String> excludeKeys) {
    public static final KeyFilter NONE = new KeyFilter(Set.of(), Set.of(), Set.of());

    /** True only if it lets no key pass that the other stops. It compares patterns as text, and so may miss that. */
    public boolean isWithin(KeyFilter other) {
        return narrows(databases, other.databases)
                && narrows(includeKeys, other.includeKeys)
                && excludeKeys.containsAll(other.excludeKeys);
    }

    private static <T> boolean narrows(Set<T> these, Set<T> those) {
        return those.isEmpty() || (!these.isEmpty() && those.containsAll(these));
    }
}
