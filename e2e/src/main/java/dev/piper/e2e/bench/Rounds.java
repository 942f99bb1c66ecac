package dev.piper.e2e.bench;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/** What contenders measured when they took turns at the same work. */
final class Rounds<C, R> {
    private final Map<C, List<R>> results = new LinkedHashMap<>();

    private Rounds() {}

    /** The order is reversed in every other turn, so that nobody always meets what another has left behind. */
    static <C, R> Rounds<C, R> alternate(int turns, List<C> contenders, Function<C, R> round) {
        Rounds<C, R> rounds = new Rounds<>();
        List<C> order = new ArrayList<>(contenders);
        for (int turn = 0; turn < turns; turn++) {
            for (C contender : order) {
                rounds.results
                        .computeIfAbsent(contender, first -> new ArrayList<>())
                        .add(round.apply(contender));
            }
            Collections.reverse(order);
        }
        return rounds;
    }

    Series of(C contender, ToDoubleFunction<R> figure) {
        return new Series(requireNonNull(results.get(contender)).stream()
                .map(figure::applyAsDouble)
                .toList());
    }
}
