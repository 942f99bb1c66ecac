package dev.piper.e2e.bench;

import java.util.Locale;

/** Rows as Markdown, which a terminal shows well enough. */
final class Table {
    static final String HEADING =
            "| measure | figure | baseline | result (least to most) | aim |\n|---|---|---|---|---|";

    private Table() {}

    static String line(Row row) {
        Series result = row.result();
        Series baseline = row.baseline();
        Row.Aim aim = row.aim();
        return "| %s | %s | %s | %s (%s to %s) | %s |"
                .formatted(
                        row.name(),
                        baseline == null ? "" : number(row.figure().median()) + " " + row.unit(),
                        baseline == null ? "" : number(baseline.median()) + " " + row.unit(),
                        outcome(row, result.median()),
                        number(result.least()),
                        number(result.most()),
                        aim == null
                                ? ""
                                : (aim.isFloor() ? "≥ " : "≤ ")
                                        + outcome(row, aim.limit())
                                        + (aim.isMetBy(result.median()) ? ": met" : ": **missed**"));
    }

    private static String outcome(Row row, double value) {
        return switch (row.relation()) {
            case ALONE -> number(value) + " " + row.unit();
            case RATIO -> number(value) + "×";
            case EXCESS -> (value < 0 ? "" : "+") + number(value) + " " + row.unit();
        };
    }

    static String number(double value) {
        return String.format(Locale.ROOT, Math.abs(value) >= 100 ? "%,.0f" : "%.2f", value);
    }
}
