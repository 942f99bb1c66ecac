package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.cluster.Mark;
import dev.piper.runtime.conflict.FenceMark;
import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.rdb.RdbItem;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.redis.Slots;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What a snapshot's own checkpoints say of whose writes are in it. */
final class Survey {
    private final Reading reading;
    private final Map<String, Position> checkpoints = new HashMap<>();
    private final Map<String, Position> lowestMarks = new HashMap<>();
    private final Set<String> twoWayLanes = new HashSet<>();
    private boolean hasKeys;
    private boolean isBeingFilled;

    /**
     * @param listen the short name of the one that took it
     * @param earlier the text of a reading of the same stream. It stands in for checkpoints that a flush or a swap has taken away
     */
    Survey(Source source, Snapshot snapshot, String listen, String earlier) throws IOException {
        reading = new Reading(earlier.replaceFirst(";.*", ""));
        try (InputStream in = source.read(snapshot.id(), 0)) {
            RdbReader rdb = RdbReader.open(in);
            for (RdbItem item = rdb.next(); item != RdbItem.END; item = rdb.next()) {
                hasKeys |= item != RdbItem.KEY || !OwnKeys.isPipers(rdb.key(), 0, rdb.keyLength());
                if (item == RdbItem.KEY && rdb.database() == 0 && OwnKeys.isCheckpoint(rdb.key(), 0, rdb.keyLength())) {
                    take(Arrays.copyOf(rdb.key(), rdb.keyLength()), rdb.shortText());
                } else if (item == RdbItem.KEY
                        && OwnKeys.isPipers(rdb.key(), 0, rdb.keyLength())
                        && OwnKeys.isFence(Arrays.copyOf(rdb.key(), rdb.keyLength()), listen)) {
                    takeFence(rdb.shortText(), snapshot, rdb.database());
                }
            }
            reading.imports().add(Slots.of(rdb.importingSlots()));
        } catch (RdbException | IllegalArgumentException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot read the source's snapshot");
        }
        checkpoints.putAll(lowestMarks);
        checkpoints.forEach((lane, position) -> {
            if (!twoWayLanes.contains(lane)) {
                reading.assume(lane, position);
            }
        });
        reading.endUnit();
    }

    /** Reads no further than the first key of a user's. */
    static boolean isEmpty(Source source, Snapshot snapshot) throws IOException {
        try (InputStream in = source.read(snapshot.id(), 0)) {
            RdbReader rdb = RdbReader.open(in);
            RdbItem item = rdb.next();
            while (item == RdbItem.KEY && OwnKeys.isPipers(rdb.key(), 0, rdb.keyLength())) {
                item = rdb.next();
            }
            return item == RdbItem.END;
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot read a snapshot");
        }
    }

    private void take(byte[] key, String text) {
        String lane = OwnKeys.laneOf(key);
        Marker marker = Marker.parse(text);
        Position reached;
        if (OwnKeys.isSlotMark(key)) {
            reached = Mark.streamingAt(text);
            if (reached != null) {
                lowestMarks.merge(lane, reached, (one, other) -> one.offset() <= other.offset() ? one : other);
            }
        } else {
            Checkpoint checkpoint = Checkpoint.parse(text);
            reached = checkpoint != null && checkpoint.stage() instanceof Checkpoint.Streaming
                    ? checkpoint.position()
                    : null;
            if (reached != null) {
                checkpoints.put(lane, reached);
            }
        }
        if (!marker.passage().isEmpty()) {
            isBeingFilled |= reached == null;
            twoWayLanes.add(lane);
            reading.meet(key, marker);
            reading.endUnit();
        }
    }

    private void takeFence(String text, Snapshot snapshot, int database) {
        if (database == 0 && FenceMark.wasWrittenAt(text, snapshot.position().replicationId())) {
            reading.meet(FenceMark.parse(text));
        }
    }

    Reading reading() {
        return reading;
    }

    /** Where each sync into that site would go on. */
    List<Position> reached() {
        return List.copyOf(checkpoints.values());
    }

    boolean hasCheckpoints() {
        return !checkpoints.isEmpty() || !twoWayLanes.isEmpty();
    }

    boolean hasKeys() {
        return hasKeys;
    }

    /** Whether it holds half of a two-way copy, of which no checkpoint says which half. */
    boolean isBeingFilled() {
        return isBeingFilled;
    }
}
