package dev.piper.runtime.twoway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.FenceMark;
import dev.piper.runtime.conflict.Horizon;
import dev.piper.runtime.conflict.Track;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds where a site's own streams can be read from. */
final class Starts {
    /** Past this, asking a listen for any snapshot makes it take a new one. */
    private static final long SHORT_LOG_BYTES = 256L * 1024 * 1024;

    private Starts() {}

    static boolean isShort(Description log) {
        return log.latest().offset() - log.earliest().offset() <= SHORT_LOG_BYTES;
    }

    /** The horizon, with a start that the log holds for this shard. */
    static Horizon within(Horizon horizon, String shard, Source source, Target target) throws IOException {
        Track.Start stored = horizon.starts().get(shard);
        Description log = source.describe(stored == null ? null : stored.position());
        if (log.tick().trouble() != null) {
            throw log.tick().trouble();
        }
        Peer.requireReplicated(log.history());
        if (log.continues()) {
            return horizon;
        }
        if (stored != null) {
            // There is a gap. What came after it is known at least.
            Position after = source.describe(log.earliest()).continues()
                    ? log.earliest()
                    : source.snapshot(0, Long.MAX_VALUE).position();
            return horizon.from(shard, log.history(), after, true).withKeys();
        }
        Snapshot kept = isShort(log) ? source.snapshot(0, Long.MAX_VALUE) : null;
        if (kept != null && Survey.isEmpty(source, kept)) {
            return horizon.from(shard, log.history(), kept.position(), false);
        }
        Horizon begun = horizon.from(shard, log.history(), log.latest(), true);
        return new Territory(target, Scope.WHOLE, null, true).hasKeys() ? begun.withKeys() : begun;
    }

    /** The mark that the site's fence has left in its data, for a stream that is read from after that. */
    static @Nullable FenceMark fence(Target target, String listen) throws IOException {
        for (int slot : target.slotOfEachMaster()) {
            byte[] key = OwnKeys.fence(listen, target.isCluster(), slot);
            String text = target.ask(key, "GET", key).text();
            try {
                if (!text.isEmpty()) {
                    return FenceMark.parse(text);
                }
            } catch (IllegalArgumentException e) {
                throw Fault.of(e, Reason.CHECKPOINT_MISMATCH, "Cannot read " + new String(key, UTF_8));
            }
        }
        return null;
    }

    /** The horizon, taken back to where another site has got to. Null if that is no further back, or the log lacks it. */
    static @Nullable Horizon rewound(Watch watch, Home.Opener opener, List<Position> reached) throws IOException {
        Horizon before = watch.court().horizon();
        Horizon horizon = before;
        for (Map.Entry<String, Follower> shard : watch.followers().entrySet()) {
            History history = shard.getValue().known();
            Position start = requireNonNull(before.starts().get(shard.getKey())).position();
            Position back = reached.stream()
                    .filter(position ->
                            history.ids().contains(position.replicationId()) && position.offset() < start.offset())
                    .min(Comparator.comparingLong(Position::offset))
                    .orElse(null);
            try (Source source = opener.open(shard.getKey())) {
                if (back != null && source.describe(back).continues()) {
                    horizon = horizon.from(shard.getKey(), history, back, true);
                }
            }
        }
        return horizon.equals(before) ? null : horizon;
    }
}
