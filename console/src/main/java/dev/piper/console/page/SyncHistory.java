package dev.piper.console.page;

import dev.piper.console.view.GroupView;
import dev.piper.console.view.SyncView;
import dev.piper.crds.PiperSyncStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The last minutes of each sync's lag and throughput. It is immutable, so a page can be made while the next is. */
public final class SyncHistory {
    public static final SyncHistory EMPTY = new SyncHistory(Map.of());
    static final Duration SPAN = Duration.ofMinutes(5);

    /** What is not known is NaN. */
    record Sample(long millis, double lagSeconds, double commandsPerSecond, double copyBytesPerSecond) {}

    private record Series(
            List<Sample> samples,
            @Nullable String master,
            @Nullable Long applied) {
        static final Series NONE = new Series(List.of(), null, null);
    }

    private final Map<String, Series> bySync;

    private SyncHistory(Map<String, Series> bySync) {
        this.bySync = bySync;
    }

    /** Syncs that are gone are forgotten. */
    public SyncHistory with(List<GroupView> groups, Instant now) {
        Map<String, Series> next = new HashMap<>();
        for (GroupView group : groups) {
            for (SyncView sync : group.syncs()) {
                String key = group.keyOf(sync);
                next.put(key, extend(bySync.getOrDefault(key, Series.NONE), sync, group.status().master, now));
            }
        }
        return new SyncHistory(next);
    }

    List<Sample> of(GroupView group, SyncView sync) {
        return bySync.getOrDefault(group.keyOf(sync), Series.NONE).samples();
    }

    private static Series extend(Series series, SyncView sync, @Nullable String master, Instant now) {
        List<Sample> samples = new ArrayList<>(series.samples());
        long oldest = now.minus(SPAN).toEpochMilli();
        samples.removeIf(sample -> sample.millis() < oldest);
        long millis = sync.readAt().toEpochMilli();
        long elapsed =
                samples.isEmpty() ? 0 : millis - samples.get(samples.size() - 1).millis();
        if (millis < oldest || (!samples.isEmpty() && elapsed <= 0)) {
            return new Series(samples, series.master(), series.applied());
        }
        PiperSyncStatus status = sync.status();
        Long before = series.applied();
        Long applied = "Standby".equals(status.phase) ? null : status.appliedCommands;
        // Each piper counts from its own start, so nothing is known across a takeover or a restart.
        double rate = before != null
                        && applied != null
                        && applied >= before
                        && elapsed > 0
                        && Objects.equals(master, series.master())
                ? (applied - before) * 1000.0 / elapsed
                : Double.NaN;
        Long copyRate = status.copy == null ? null : status.copy.bytesPerSecond;
        samples.add(new Sample(
                millis,
                status.lagSeconds == null ? Double.NaN : status.lagSeconds,
                rate,
                copyRate == null ? Double.NaN : copyRate));
        return new Series(samples, master, applied);
    }
}
