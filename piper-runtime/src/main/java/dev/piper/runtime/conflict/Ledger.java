package dev.piper.runtime.conflict;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Fingerprints;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.log.History;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The writes that some site has yet to see, and what is left of the others. */
final class Ledger implements AutoCloseable {
    private static final long TAKING_MILLIS = 10_000;
    private static final int MOST_ABSORBED_IDS = 256;

    final Streams streams = new Streams();
    final WriteTable table;
    final Deadlines deadlines;
    final Map<String, Track> tracks = new TreeMap<>();
    /** The last flush of each track, which counts as a delete of every key. */
    final List<Entry> flushes = new ArrayList<>();

    private final long seed;
    private final Map<Integer, Entry> forgotten = new TreeMap<>();
    private @Nullable Track[] trackById = new Track[0];
    private Cut absorbed;
    private Cut lastAbsorbed = Cut.NONE;
    private boolean startedEmpty;
    private long now;

    /** {@code histories} has that of each shard which the horizon has a start for. */
    Ledger(Horizon horizon, Map<String, History> histories, Path scratch, long seed) {
        this.seed = seed;
        table = new WriteTable(scratch, this::isOver);
        deadlines = new Deadlines(scratch);
        absorbed = horizon.absorbed();
        startedEmpty = horizon.startedEmpty();
        histories.forEach((shard, history) -> {
            Track track = new Track(streams, requireNonNull(horizon.starts().get(shard)));
            tracks.put(shard, track);
            Cut.of(history, 0).offsets().keySet().forEach(id -> track.hereId = own(track, id));
        });
        for (Horizon.Forgotten write : horizon.forgotten()) {
            // What was in a stream that the site no longer has reaches the others by a copy, or with its keys' new
            // shard.
            if (streams.site(write.hereId()).equals(Streams.OWN)) {
                int id = streams.claim(write.id(), write.lane());
                forget(new Entry(
                        Kind.OTHER, 0, id, write.offset(), streams.indexOf(write.hereId()), write.hereOffset(), 0));
            }
        }
    }

    int own(Track track, String id) {
        int index = streams.claim(id, Streams.OWN);
        trackById = Arrays.copyOf(trackById, Math.max(trackById.length, index + 1));
        trackById[index] = track;
        return index;
    }

    @Nullable
    Track trackOf(int hereId) {
        return hereId < trackById.length ? trackById[hereId] : null;
    }

    String shardOf(int hereId) {
        return tracks.entrySet().stream()
                .filter(track -> track.getValue().equals(trackOf(hereId)))
                .findAny()
                .orElseThrow()
                .getKey();
    }

    /** Whether this site is a standby, as far as its own streams have been read. */
    boolean isFenced() {
        return tracks.values().stream().anyMatch(Track::isFenced);
    }

    String ownId() {
        return streams.id(tracks.values().iterator().next().hereId);
    }

    void flush(Track track, long stamp) {
        flushes.removeIf(flush -> track.equals(trackOf(flush.hereId())));
        flushes.add(new Entry(Kind.DELETE, 0, track.hereId, track.hereOffset, track.hereId, track.hereOffset, stamp));
        track.saw(track.hereId, track.hereOffset);
    }

    /** Whether an image or a copied key has every write that the key has here, and no site is known to have a better claim. */
    boolean mayTake(Write image, String site, Findings key) {
        return key.missed.isEmpty()
                && !key.covered
                && (key.open == null || (image.rank != null && image.rank.compareTo(streams.rankOf(key.open)) >= 0))
                && !lacksForgotten(site, image.seen, true)
                && !lacksForgotten(site, image.seen, false);
    }

    long print(Write write) {
        return print(write.database, write.bytes, write.keyOffset, write.keyLength);
    }

    long print(int database, byte[] bytes, int offset, int length) {
        return Fingerprints.of(seed, database, bytes, offset, length);
    }

    void record(Track track, long print, Write write, int id, int flags) throws Fault {
        long name = WriteTable.pack(id, write.offset);
        table.put(print, write.kind, flags, name, track.here(), write.stamp);
        for (int field = 0; field < write.fieldCount; field++) {
            table.put(Fingerprints.join(print, write.fields[field]), write.kind, 0, name, track.here(), write.stamp);
        }
    }

    private boolean isOver(Kind kind, int hereId, long hereOffset, long stamp) {
        if (kind == Kind.OPEN || kind == Kind.TAKING) {
            return kind == Kind.TAKING && now - stamp > TAKING_MILLIS;
        }
        Track track = trackOf(hereId);
        return track != null && hereOffset <= track.horizon.position().offset();
    }

    void forget(Entry write) {
        forgotten.merge(write.id(), write, (one, other) -> one.offset() >= other.offset() ? one : other);
    }

    /** Whether a value lacks a write that can no longer be looked up: one of this site's own, or else one of a third's. */
    boolean lacksForgotten(String site, Cut seen, boolean own) {
        boolean excused = own && startedEmpty && !streams.knows(seen, Streams.OWN);
        for (Entry write : forgotten.values()) {
            if (!excused && streams.site(write.id()).equals(Streams.OWN) == own && streams.missed(site, seen, write)) {
                return true;
            }
        }
        return false;
    }

    void absorb(Cut seen) {
        if (!seen.equals(lastAbsorbed)) {
            absorbed = absorbed.offsets().size() > MOST_ABSORBED_IDS ? seen : absorbed.with(seen);
            lastAbsorbed = seen;
        }
    }

    Cut absorbed() {
        return absorbed;
    }

    /** Forgets what all these lanes have seen, and no open key needs. */
    void tidy(Set<String> lanes, boolean anyOpen, long time) throws Fault {
        now = time;
        Map<Track, Long> limits = new HashMap<>();
        if (anyOpen && tracks.values().stream().anyMatch(track -> track.canAdvance(lanes))) {
            table.forEach(
                    Kind.OPEN,
                    open -> limits.merge(requireNonNull(trackOf(open.hereId())), open.hereOffset(), Math::min));
        }
        for (Track track : tracks.values()) {
            for (Entry write : track.advance(lanes, limits.getOrDefault(track, Long.MAX_VALUE))) {
                forget(write);
                startedEmpty &= !streams.site(write.id()).equals(Streams.OWN);
            }
        }
        forgotten.keySet().removeIf(id -> !streams.lane(id).equals(Streams.OWN) && !lanes.contains(streams.lane(id)));
        flushes.removeIf(flush -> isOver(flush.kind(), flush.hereId(), flush.hereOffset(), 0));
        table.tidy();
    }

    Horizon horizon() {
        Map<String, Track.Start> starts = new TreeMap<>();
        tracks.forEach((shard, track) -> starts.put(shard, track.horizon));
        List<Horizon.Forgotten> writes = forgotten.values().stream()
                .filter(write -> streams.site(streams.id(write.id())).equals(streams.site(write.id())))
                .map(write -> new Horizon.Forgotten(
                        streams.lane(write.id()),
                        streams.id(write.id()),
                        write.offset(),
                        streams.id(write.hereId()),
                        write.hereOffset()))
                .toList();
        return new Horizon(starts, writes, absorbed, startedEmpty);
    }

    @Override
    public void close() {
        table.close();
        deadlines.close();
    }
}
