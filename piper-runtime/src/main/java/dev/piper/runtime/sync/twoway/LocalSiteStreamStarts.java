package dev.piper.runtime.sync.twoway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.listen.feed.LogDescription;
import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.listen.log.ReplicationIdHistory;
import dev.piper.runtime.listen.log.Snapshot;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.sync.batch.PiperKeys;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.conflict.FenceAnnouncement;
import dev.piper.runtime.sync.conflict.HistoryHorizon;
import dev.piper.runtime.sync.conflict.LocalSiteStream;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.ownership.SlotOwnership;
import dev.piper.runtime.sync.scope.SyncScope;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds where a site's own streams can be read from. */
final class LocalSiteStreamStarts {
    /** Past this, asking a listen for any snapshot makes it take a new one. */
    private static final long SHORT_LOG_BYTES = 256L * 1024 * 1024;

    private LocalSiteStreamStarts() {}

    static boolean isShort(LogDescription log) {
        return log.latest().offset() - log.earliest().offset() <= SHORT_LOG_BYTES;
    }

    /** The horizon, with a start that the log holds for this shard. */
    static HistoryHorizon within(HistoryHorizon horizon, String shard, LogSource source, Target target)
            throws IOException {
        LocalSiteStream.Start stored = horizon.starts().get(shard);
        LogDescription log = source.describe(stored == null ? null : stored.position());
        if (log.offsetSample().trouble() != null) {
            throw log.offsetSample().trouble();
        }
        TwoWayConflictPolicy.requireReplicated(log.history());
        if (log.continues()) {
            return horizon;
        }
        if (stored != null) {
            // There is a gap. What came after it is known at least.
            StreamPosition after = source.describe(log.earliest()).continues()
                    ? log.earliest()
                    : source.snapshot(0, Long.MAX_VALUE).position();
            return horizon.from(shard, log.history(), after, true).withKeys();
        }
        Snapshot kept = isShort(log) ? source.snapshot(0, Long.MAX_VALUE) : null;
        if (kept != null && SnapshotOrigins.isEmpty(source, kept)) {
            return horizon.from(shard, log.history(), kept.position(), false);
        }
        HistoryHorizon begun = horizon.from(shard, log.history(), log.latest(), true);
        return new ManagedKeys(target, SyncScope.WHOLE, SlotOwnership.WHOLE_SOURCE, true).hasKeys()
                ? begun.withKeys()
                : begun;
    }

    /** The announcement that the site's fence has left in its data, for a stream that is read from after that. */
    static @Nullable FenceAnnouncement fence(Target target, String listen) throws IOException {
        for (int slot : target.slotOfEachMaster()) {
            byte[] key = PiperKeys.fence(listen, target.isCluster(), slot);
            String text = target.ask(key, "GET", key).text();
            try {
                if (!text.isEmpty()) {
                    return FenceAnnouncement.parse(text);
                }
            } catch (IllegalArgumentException e) {
                throw Fault.of(e, FaultReason.CHECKPOINT_MISMATCH, "Cannot read " + new String(key, UTF_8));
            }
        }
        return null;
    }

    /** The horizon, taken back to where another site has got to. Null if that is no further back, or the log lacks it. */
    static @Nullable HistoryHorizon rewound(
            LocalSiteStreamWatch watch, TwoWaySite.Opener opener, List<StreamPosition> reached) throws IOException {
        HistoryHorizon before = watch.resolver().horizon();
        HistoryHorizon horizon = before;
        for (Map.Entry<String, LocalSiteStreamFollower> shard :
                watch.followers().entrySet()) {
            ReplicationIdHistory history = shard.getValue().known();
            StreamPosition start =
                    requireNonNull(before.starts().get(shard.getKey())).position();
            StreamPosition back = reached.stream()
                    .filter(position ->
                            history.ids().contains(position.replicationId()) && position.offset() < start.offset())
                    .min(Comparator.comparingLong(StreamPosition::offset))
                    .orElse(null);
            try (LogSource source = opener.open(shard.getKey())) {
                if (back != null && source.describe(back).continues()) {
                    horizon = horizon.from(shard.getKey(), history, back, true);
                }
            }
        }
        return horizon.equals(before) ? null : horizon;
    }
}
