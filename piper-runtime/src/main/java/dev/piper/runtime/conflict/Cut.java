package dev.piper.runtime.conflict;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.log.History;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** How far some streams have been applied: an offset for each replication id. Of one stream, the newest id comes last. */
public record Cut(Map<String, Long> offsets) {
    public static final Cut NONE = new Cut(Map.of());
    private static final int MOST_FAILOVERS = 8;

    /** An id that a failover has ended counts up to its fork, so writes that were lost there are in no later cut. */
    public static Cut of(History history, long offset) {
        Map<String, Long> offsets = new LinkedHashMap<>();
        List<String> ids = history.ids();
        for (String id : ids.subList(Math.max(0, ids.size() - MOST_FAILOVERS), ids.size())) {
            offsets.put(Checkpoint.mark(id), Math.min(offset, history.forks().getOrDefault(id, offset)));
        }
        return new Cut(offsets);
    }

    /** The id under which the byte that ends at this offset was written. */
    public static String idAt(History history, long offset) {
        for (Map.Entry<String, Long> fork : history.forks().entrySet()) {
            if (offset <= fork.getValue()) {
                return Checkpoint.mark(fork.getKey());
            }
        }
        return Checkpoint.mark(history.currentId());
    }

    /** The last offset for which {@link #idAt} gives the same. */
    public static long endOfIdAt(History history, long offset) {
        return history.forks().values().stream()
                .filter(end -> end >= offset)
                .min(Long::compare)
                .orElse(Long.MAX_VALUE);
    }

    static Cut parse(String text) {
        Map<String, Long> offsets = new LinkedHashMap<>();
        String[] words = text.isEmpty() ? new String[0] : text.split("\\.", -1);
        if (words.length % 2 != 0) {
            throw new IllegalArgumentException("a list of offsets is malformed");
        }
        for (int at = 0; at < words.length; at += 2) {
            offsets.put(words[at], Long.parseLong(words[at + 1]));
        }
        return new Cut(offsets);
    }

    /** Negative if nothing of that stream has been applied. */
    long at(String id) {
        Long offset = offsets.get(id);
        return offset == null ? -1 : offset;
    }

    long furthest() {
        long furthest = -1;
        for (long offset : offsets.values()) {
            furthest = Math.max(furthest, offset);
        }
        return furthest;
    }

    Cut upTo(long limit) {
        if (furthest() <= limit) {
            return this;
        }
        Map<String, Long> lower = new LinkedHashMap<>(offsets);
        lower.replaceAll((id, offset) -> Math.min(offset, limit));
        return new Cut(lower);
    }

    Cut with(Cut other) {
        if (offsets.isEmpty()) {
            return other;
        }
        Map<String, Long> both = new LinkedHashMap<>(offsets);
        other.offsets.forEach((id, offset) -> both.merge(id, offset, Math::max));
        return new Cut(both);
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        offsets.forEach((id, offset) ->
                text.append(text.isEmpty() ? "" : ".").append(id).append('.').append(offset));
        return text.toString();
    }
}
