package dev.piper.e2e.bench;

import java.util.List;
import java.util.Locale;

/** The rates of the mixed workload as bars, in SVG. */
final class Chart {
    private static final int LABEL_WIDTH = 190;
    private static final int NATIVE_WIDTH = 400;
    private static final int STEP = 34;
    private static final int TOP = 44;

    private Chart() {}

    static String of(List<Row> rows) {
        List<Row> rates = rows.stream()
                .filter(row -> row.name().startsWith(Throughput.MIXED))
                .toList();
        double scale = NATIVE_WIDTH
                / Math.max(
                        1,
                        rates.stream()
                                .mapToDouble(row -> row.result().most())
                                .max()
                                .orElse(1));
        StringBuilder svg = new StringBuilder("""
                <svg xmlns="http://www.w3.org/2000/svg" width="680" height="%d"
                    font-family="sans-serif" font-size="14" fill="#1f2328">
                <rect width="100%%" height="100%%" rx="6" fill="#fff"/>
                <text x="12" y="24" font-weight="bold">Mixed writes a second: the median, and least to most</text>
                """.formatted(TOP + STEP * (rates.size() + 1)));
        svg.append(bar(0, "native replica", new Series(List.of(1.0)), scale));
        for (int i = 0; i < rates.size(); i++) {
            svg.append(bar(
                    i + 1,
                    rates.get(i).name().substring(Throughput.MIXED.length()),
                    rates.get(i).result(),
                    scale));
        }
        return svg.append("</svg>\n").toString();
    }

    private static String bar(int index, String name, Series ratio, double scale) {
        return String.format(
                Locale.ROOT,
                """
                <g transform="translate(%d %d)">
                <text x="-10" y="16" text-anchor="end">%s</text>
                <rect width="%.0f" height="22" fill="%s"/>
                <path d="M%.0f 11H%.0f" stroke="#1f2328" stroke-width="2"/>
                <text x="%.0f" y="16">%s×</text>
                </g>
                """,
                LABEL_WIDTH,
                TOP + STEP * index,
                name.replace("&", "&amp;").replace("<", "&lt;"),
                ratio.median() * scale,
                name.contains("piper") ? "#54aeff" : "#afb8c1",
                ratio.least() * scale,
                ratio.most() * scale,
                ratio.most() * scale + 8,
                Table.number(ratio.median()));
    }
}
