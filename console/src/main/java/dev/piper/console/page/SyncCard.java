package dev.piper.console.page;

import dev.piper.console.page.SyncHistory.Sample;
import dev.piper.console.status.Figures;
import dev.piper.console.status.Verdict;
import dev.piper.console.view.GroupView;
import dev.piper.console.view.SyncView;
import dev.piper.crds.PiperSyncStatus;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One sync in detail. */
public record SyncCard(SyncView view, String anchor, Verdict verdict, List<TimeSeriesPlot> plots) {
    /** A labelled figure. */
    public record Fact(String label, String value) {}

    /** How far a copy is. */
    public record Copy(int percent, String done, String total, String rate, String left) {}

    /** One of the latest conflicts. */
    public record Conflict(String key, int database, String sites, String winner, String time) {}

    /** One shard of a Cluster that is the source. */
    public record Lane(
            String name,
            @Nullable String phase,
            String lag,
            String behind,
            @Nullable String message) {}

    static SyncCard of(GroupView group, SyncView sync, List<Sample> samples, Instant now) {
        return new SyncCard(
                sync,
                AffectedResource.sync(group, sync.name()).anchor(),
                Verdict.of(sync.status()),
                List.of(
                        TimeSeriesPlot.of("Lag", samples, Sample::lagSeconds, Figures::seconds, now),
                        sync.status().copy == null
                                ? TimeSeriesPlot.of(
                                        "Commands applied", samples, Sample::commandsPerSecond, Figures::perSecond, now)
                                : TimeSeriesPlot.of(
                                        "Copy rate",
                                        samples,
                                        Sample::copyBytesPerSecond,
                                        Figures::bytesPerSecond,
                                        now)));
    }

    public @Nullable Copy copy() {
        var copy = view.status().copy;
        return copy == null
                ? null
                : new Copy(
                        Figures.percent(copy),
                        Figures.bytes(copy.doneBytes),
                        Figures.bytes(copy.totalBytes),
                        Figures.bytesPerSecond(copy.bytesPerSecond == null ? Double.NaN : copy.bytesPerSecond),
                        Figures.timeLeft(copy));
    }

    public @Nullable VerificationSummary verification() {
        var verify = view.status().verify;
        return verify == null || verify.finishedAt == null ? null : new VerificationSummary(verify);
    }

    public boolean namesKeys() {
        VerificationSummary verification = verification();
        return !conflicts().isEmpty()
                || (verification != null && !verification.rows().isEmpty());
    }

    public List<Conflict> conflicts() {
        var conflicts = view.status().recentConflicts;
        return conflicts == null
                ? List.of()
                : conflicts.stream()
                        .map(it -> new Conflict(
                                it.key, it.database, String.join(", ", it.sites), it.winner, Figures.time(it.time)))
                        .toList();
    }

    public List<Fact> facts() {
        PiperSyncStatus status = view.status();
        List<Fact> facts = new ArrayList<>(List.of(
                new Fact("Behind", Figures.bytes(status.lagBytes)),
                new Fact("Applied", Figures.count(status.appliedCommands)),
                new Fact("Skipped", Figures.count(status.skippedCommands)),
                new Fact("Owed keys", Figures.count(status.owedKeys)),
                new Fact("Repaired", Figures.count(status.repairedKeys))));
        if (view.wiring().twoWayListen() != null) {
            facts.add(new Fact("Conflicts", Figures.count(status.conflicts)));
            facts.add(new Fact("Unsettled", Figures.count(status.unsettledKeys)));
        }
        if (status.verify != null) {
            String next = status.verify.percent == null ? "" : ", next pass at " + status.verify.percent + "%";
            facts.add(new Fact("Keys verified", Figures.count(status.verify.keys) + next));
        }
        return facts;
    }

    public List<Lane> lanes() {
        var shards = view.status().shards;
        return shards == null
                ? List.of()
                : shards.stream()
                        .map(shard -> new Lane(
                                shard.name,
                                shard.phase,
                                Figures.seconds(shard.lagSeconds),
                                Figures.bytes(shard.lagBytes),
                                shard.message))
                        .toList();
    }
}
