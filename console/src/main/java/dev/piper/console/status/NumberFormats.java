package dev.piper.console.status;

import dev.piper.crds.CopyProgress;
import dev.piper.crds.VerifyStatus;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Numbers for people to read. One that is not known is a dash, never a zero. */
public final class NumberFormats {
    public static final String UNKNOWN = "-";
    private static final List<String> UNITS = List.of("KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

    private NumberFormats() {}

    public static String count(@Nullable Long count) {
        return count == null ? UNKNOWN : format("%,d", count);
    }

    public static String perSecond(double rate) {
        return Double.isNaN(rate) ? UNKNOWN : format(rate > 0 && rate < 10 ? "%.1f/s" : "%,.0f/s", rate);
    }

    public static String bytes(@Nullable Long bytes) {
        if (bytes == null || bytes < 1024) {
            return bytes == null ? UNKNOWN : bytes + " B";
        }
        int unit = (63 - Long.numberOfLeadingZeros(bytes)) / 10;
        return format("%.1f %s", bytes / Math.pow(1024, unit), UNITS.get(unit - 1));
    }

    public static String seconds(@Nullable Double seconds) {
        if (seconds == null || seconds.isNaN()) {
            return UNKNOWN;
        }
        if (seconds < 59.95) {
            return format("%.1f s", seconds);
        }
        long whole = Math.round(seconds);
        return whole < 3600
                ? format("%d min %d s", whole / 60, whole % 60)
                : format("%d h %d min", whole / 3600, whole / 60 % 60);
    }

    /** Rounded down, so that 100 means done. */
    public static int percent(CopyProgress copy) {
        return copy.totalBytes <= 0 ? 0 : (int) Math.min(100, 100.0 * copy.doneBytes / copy.totalBytes);
    }

    public static String bytesPerSecond(double rate) {
        return Double.isNaN(rate) ? UNKNOWN : bytes(Math.round(rate)) + "/s";
    }

    public static String timeLeft(CopyProgress copy) {
        Long left = copy.secondsLeft;
        return left == null ? "time left not known" : (left < 60 ? left + " s" : seconds(left.doubleValue())) + " left";
    }

    /** Such as {@code 1 key} and {@code 1,024 keys}. */
    public static String counted(long count, String noun) {
        return count(count) + " " + noun + (count == 1 ? "" : "s");
    }

    /** A time in RFC 3339 form, to the second. */
    public static String time(@Nullable String time) {
        return time == null ? UNKNOWN : time.replaceFirst("^(.{10})T(.{8})(\\.\\d+)?Z$", "$1 $2 UTC");
    }

    private static String format(String pattern, Object... values) {
        return String.format(Locale.ROOT, pattern, values);
    }

    public static String verification(VerifyStatus verify) {
        String last = verify.finishedAt == null
                ? "none yet"
                : count(verify.differingKeys) + (hasMoreThanTheSource(verify) ? "" : " of " + count(verify.keys))
                        + " keys differed";
        return last + (verify.percent == null ? "" : ", next at " + verify.percent + "%");
    }

    /** Keys that only the target has differ too, and are not among those compared. */
    private static boolean hasMoreThanTheSource(VerifyStatus verify) {
        return verify.differingKeys != null && verify.keys != null && verify.differingKeys > verify.keys;
    }
}
