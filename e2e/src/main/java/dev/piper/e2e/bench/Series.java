package dev.piper.e2e.bench;

import java.util.Collections;
import java.util.List;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;

/** One figure of one contender, round by round. */
record Series(List<Double> values) {
    double median() {
        List<Double> sorted = values.stream().sorted().toList();
        return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
    }

    double least() {
        return Collections.min(values);
    }

    double most() {
        return Collections.max(values);
    }

    /** Each round is set against the baseline's round beside it, since a machine's speed drifts. */
    Series against(Series baseline, DoubleBinaryOperator relation) {
        return new Series(IntStream.range(0, values.size())
                .mapToObj(round -> relation.applyAsDouble(values.get(round), baseline.values.get(round)))
                .toList());
    }
}
