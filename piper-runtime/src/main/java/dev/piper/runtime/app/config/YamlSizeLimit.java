package dev.piper.runtime.app.config;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.events.AliasEvent;
import org.yaml.snakeyaml.events.CollectionEndEvent;
import org.yaml.snakeyaml.events.CollectionStartEvent;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.ScalarEvent;

/** Refuses YAML that would not fit in the heap as a tree, without building one. An alias counts as all that it stands for. */
final class YamlSizeLimit {
    private static final int MAX_VALUES = 500_000;

    /** The parser's tree of a document is far larger than the one that is kept. */
    private static final int MAX_VALUES_OF_A_DOCUMENT = 200_000;

    static final int MAX_DEPTH = 40;
    private static final int CHARACTERS_PER_VALUE = 64;

    private record Open(@Nullable String anchor, int valuesBefore) {}

    private YamlSizeLimit() {}

    static void requireWithinLimits(Iterable<Event> events) throws ConfigException {
        Map<String, Integer> anchored = new HashMap<>();
        Deque<Open> open = new ArrayDeque<>();
        int values = 0;
        int beforeDocument = 0;
        for (Event event : events) {
            if (event instanceof ScalarEvent scalar) {
                int size = 1 + scalar.getValue().length() / CHARACTERS_PER_VALUE;
                anchored.put(scalar.getAnchor(), size);
                values += size;
            } else if (event instanceof AliasEvent alias) {
                values += anchored.getOrDefault(alias.getAnchor(), 1);
            } else if (event instanceof CollectionStartEvent start) {
                // One that holds an alias of itself has no end.
                anchored.put(start.getAnchor(), MAX_VALUES);
                open.push(new Open(start.getAnchor(), values++));
            } else if (event instanceof CollectionEndEvent) {
                Open closed = open.pop();
                anchored.put(closed.anchor(), values - closed.valuesBefore());
            } else {
                anchored.clear();
                beforeDocument = values;
            }
            if (values > MAX_VALUES || values - beforeDocument > MAX_VALUES_OF_A_DOCUMENT || open.size() > MAX_DEPTH) {
                throw new ConfigException(
                        "line " + (event.getStartMark().getLine() + 1) + ": the file is over the limit of "
                                + MAX_DEPTH + " levels, " + MAX_VALUES_OF_A_DOCUMENT + " values in one document, or "
                                + MAX_VALUES
                                + " in all.");
            }
        }
    }
}
