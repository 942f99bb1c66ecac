package dev.piper.console.page;

import dev.piper.console.page.SyncHistory.Sample;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/**
 * One figure over time, as SVG paths in a box of 600 by 100. The line breaks where the figure was not known.
 *
 * @param top the value at the upper edge; the lower one is zero
 */
public record TimeSeriesPlot(String title, String current, String top, long minutes, String line, String area) {
    private static final int WIDTH = 600;
    private static final int HEIGHT = 100;

    private record Point(long x, long y) {}

    static TimeSeriesPlot of(
            String title,
            List<Sample> samples,
            ToDoubleFunction<Sample> figure,
            DoubleFunction<String> words,
            Instant now) {
        long end = now.toEpochMilli();
        long minutes = samples.isEmpty() ? 1 : Math.max(1, (end - samples.get(0).millis() + 59_999) / 60_000);
        double top = roundUp(samples.stream()
                .mapToDouble(figure)
                .filter(Double::isFinite)
                .max()
                .orElse(0));
        List<List<Point>> stretches = new ArrayList<>();
        double value = Double.NaN;
        for (Sample sample : samples) {
            boolean afterGap = Double.isNaN(value);
            value = figure.applyAsDouble(sample);
            if (!Double.isNaN(value)) {
                if (afterGap) {
                    stretches.add(new ArrayList<>());
                }
                long x = WIDTH - (end - sample.millis()) * WIDTH / (minutes * 60_000);
                stretches.get(stretches.size() - 1).add(new Point(x, Math.round(HEIGHT * (1 - value / top))));
            }
        }
        return new TimeSeriesPlot(
                title,
                words.apply(value),
                words.apply(top),
                minutes,
                stretches.stream().map(TimeSeriesPlot::line).collect(Collectors.joining()),
                stretches.stream().map(TimeSeriesPlot::area).collect(Collectors.joining()));
    }

    /** The next of 1, 2, 5, 10, 20 and so on, so that the scale seldom changes. */
    private static double roundUp(double highest) {
        double decade = Math.pow(10, Math.floor(Math.log10(Math.max(1, highest))));
        double leading = highest / decade;
        return decade * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
    }

    private static String line(List<Point> points) {
        return points.stream().map(point -> point.x() + "," + point.y()).collect(Collectors.joining(" ", "M", ""));
    }

    private static String area(List<Point> points) {
        return line(points) + "V" + HEIGHT + "H" + points.get(0).x() + "Z";
    }
}
