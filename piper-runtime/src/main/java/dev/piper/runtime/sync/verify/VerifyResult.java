package dev.piper.runtime.sync.verify;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one pass has found. The last one is kept in the target, so that neither its alert nor the interval ends with a piper.
 *
 * @param repaired how many of the differing keys were ordered to be copied again
 * @param first the first keys that differ, or else that could not be checked
 */
public record VerifyResult(
        String settings,
        long finishedAt,
        long keys,
        long differing,
        long repaired,
        long unchecked,
        List<KeyDifference> first) {
    public static final int MOST_NAMED = 100;
    private static final String FORMAT = "piper-verified 1";

    /** Null for text of another kind or version, which only costs a pass. */
    public static @Nullable VerifyResult parse(String text) {
        List<String[]> lines = text.lines().map(line -> line.split(" ", -1)).toList();
        if (!text.startsWith(FORMAT + "\n") || lines.size() < 2 || lines.get(1).length != 6) {
            return null;
        }
        try {
            String[] figures = lines.get(1);
            List<KeyDifference> first = lines.stream()
                    .skip(2)
                    .map(words -> new KeyDifference(
                            Integer.parseInt(words[1]),
                            Base64.getDecoder().decode(words[2]),
                            KeyDifference.Kind.valueOf(words[0])))
                    .toList();
            return new VerifyResult(
                    figures[0],
                    Long.parseLong(figures[1]),
                    Long.parseLong(figures[2]),
                    Long.parseLong(figures[3]),
                    Long.parseLong(figures[4]),
                    Long.parseLong(figures[5]),
                    first);
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            return null;
        }
    }

    public boolean isFor(VerifySettings current) {
        return settings.equals(current.word());
    }

    public String text() {
        return FORMAT + "\n" + settings + " " + finishedAt + " " + keys + " " + differing + " " + repaired + " "
                + unchecked + "\n"
                + first.stream()
                        .map(key -> key.kind() + " " + key.database() + " "
                                + Base64.getEncoder().encodeToString(key.key()) + "\n")
                        .collect(Collectors.joining());
    }

    /** Adds a pass up. */
    public static final class Tally {
        private static final int KEPT_KEY_BYTES = 201;

        private final List<KeyDifference> named = new ArrayList<>();
        private final List<KeyDifference> namedUnchecked = new ArrayList<>();
        private long differing;
        private long repaired;
        private long unchecked;

        public void add(KeyDifference difference) {
            boolean differs = difference.kind() != KeyDifference.Kind.UNCHECKED;
            differing += differs ? 1 : 0;
            unchecked += differs ? 0 : 1;
            List<KeyDifference> list = differs ? named : namedUnchecked;
            if (list.size() < MOST_NAMED) {
                byte[] key = difference.key();
                list.add(new KeyDifference(
                        difference.database(),
                        Arrays.copyOf(key, Math.min(key.length, KEPT_KEY_BYTES)),
                        difference.kind()));
            }
        }

        public void repaired(int keys) {
            repaired += keys;
        }

        public long differing() {
            return differing;
        }

        public VerifyResult finish(VerifySettings settings, long now, long keys) {
            List<KeyDifference> first = Stream.concat(named.stream(), namedUnchecked.stream())
                    .limit(MOST_NAMED)
                    .toList();
            return new VerifyResult(settings.word(), now, keys, differing, repaired, unchecked, first);
        }
    }
}
