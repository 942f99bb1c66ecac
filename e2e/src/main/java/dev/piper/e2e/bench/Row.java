package dev.piper.e2e.bench;

import org.jspecify.annotations.Nullable;

/** A line of the table: a figure, how it stands to its baseline, and what it should be. */
record Row(
        String name,
        String unit,
        Series figure,
        @Nullable Series baseline,
        Relation relation,
        @Nullable Aim aim) {
    /** What the aim applies to. */
    enum Relation {
        ALONE,
        RATIO,
        EXCESS
    }

    record Aim(boolean isFloor, double limit) {
        boolean isMetBy(double result) {
            return isFloor ? result >= limit : result <= limit;
        }
    }

    static Row alone(String name, String unit, Series figure) {
        return new Row(name, unit, figure, null, Relation.ALONE, null);
    }

    static Row ratio(String name, String unit, Series figure, Series baseline) {
        return new Row(name, unit, figure, baseline, Relation.RATIO, null);
    }

    static Row excess(String name, String unit, Series figure, Series baseline) {
        return new Row(name, unit, figure, baseline, Relation.EXCESS, null);
    }

    Row atLeast(double limit) {
        return new Row(name, unit, figure, baseline, relation, new Aim(true, limit));
    }

    Row atMost(double limit) {
        return new Row(name, unit, figure, baseline, relation, new Aim(false, limit));
    }

    /** Aims are for Piper alone. */
    Row onlyIf(boolean aimApplies) {
        return new Row(name, unit, figure, baseline, relation, aimApplies ? aim : null);
    }

    Series result() {
        return baseline == null
                ? figure
                : figure.against(baseline, (own, other) -> relation == Relation.RATIO ? own / other : own - other);
    }
}
