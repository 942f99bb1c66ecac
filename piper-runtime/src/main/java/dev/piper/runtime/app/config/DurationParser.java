package dev.piper.runtime.app.config;

import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations as the resources and the command line write them. */
public final class DurationParser {
    public static final String RULE = "must be a duration above zero in ms, s, m or h, such as 500ms or 1h30m";
    private static final Pattern PART = Pattern.compile("([0-9]{1,9})(ms|s|m|h)");

    private DurationParser() {}

    /** Zero for text of another kind. */
    public static Duration parse(String text) {
        Duration total = Duration.ZERO;
        if (text.length() <= 32 && text.matches("(" + PART + ")+")) {
            for (Matcher part = PART.matcher(text); part.find(); ) {
                long count = Long.parseLong(part.group(1));
                total = switch (part.group(2)) {
                    case "ms" -> total.plusMillis(count);
                    case "s" -> total.plusSeconds(count);
                    case "m" -> total.plusMinutes(count);
                    default -> total.plusHours(count);
                };
            }
        }
        return total;
    }
}
