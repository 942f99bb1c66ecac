package dev.piper.runtime.sync.conflict;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The replication ids that a site has heard of, and whose they are. A site is named by the sync that brings its writes here. */
final class SiteReplicationIds {
    static final String OWN = "";
    private static final String UNKNOWN = "?";

    private static final class Known {
        final String id;
        String subtask = UNKNOWN;
        String site = UNKNOWN;

        /** Writes past this were lost at their own site. */
        long end = Long.MAX_VALUE;

        Known(String id) {
            this.id = id;
        }
    }

    private final List<Known> known = new ArrayList<>();
    private final Map<String, Integer> indexes = new HashMap<>();

    static String siteOf(String subtask) {
        int shard = subtask.indexOf('@');
        return shard < 0 ? subtask : subtask.substring(0, shard);
    }

    int indexOf(String id) {
        return indexes.computeIfAbsent(id, added -> {
            known.add(new Known(added));
            return known.size() - 1;
        });
    }

    /** Takes note that this subtask brings that stream. */
    int claim(String id, String subtask) {
        int index = indexOf(id);
        Known stream = known.get(index);
        if (!stream.subtask.equals(subtask) && !stream.subtask.equals(OWN)) {
            stream.subtask = subtask;
            stream.site = siteOf(subtask);
        }
        stream.end = stream.end < 0 ? Long.MAX_VALUE : stream.end;
        return index;
    }

    /** The ids of a subtask have changed: all but its newest have ended, and those that it has dropped count no more. */
    void follow(String subtask, VersionVector before, VersionVector now) {
        int left = now.offsets().size();
        long furthest = now.furthest();
        for (Map.Entry<String, Long> id : now.offsets().entrySet()) {
            Known stream = known.get(claim(id.getKey(), subtask));
            // A reader that has not reached a fork yet is at the same offset under both ids.
            if (--left > 0 && (id.getValue() < furthest || id.getValue() < before.at(id.getKey()))) {
                stream.end = id.getValue();
            }
        }
        for (String id : before.offsets().keySet()) {
            if (now.at(id) < 0 && !now.offsets().isEmpty()) {
                known.get(indexOf(id)).end = -1;
            }
        }
    }

    String id(int index) {
        return known.get(index).id;
    }

    String subtask(int index) {
        return known.get(index).subtask;
    }

    String site(int index) {
        return known.get(index).site;
    }

    /** A name that is no site's, if nobody here knows that stream. */
    String site(String id) {
        Integer index = indexes.get(id);
        return index == null || known.get(index).end < 0 ? UNKNOWN : site(index);
    }

    @Nullable
    String newestIdOf(String subtask) {
        return known.stream()
                .filter(stream -> stream.subtask.equals(subtask) && stream.end >= 0)
                .reduce((one, other) -> other)
                .map(stream -> stream.id)
                .orElse(null);
    }

    boolean hasHeardOf(String site) {
        return known.stream().anyMatch(stream -> stream.site.equals(site));
    }

    boolean isThird(String id, String site) {
        String owner = site(id);
        return !owner.equals(site) && !owner.equals(OWN) && !owner.equals(UNKNOWN);
    }

    List<String> thirdSubtasks(String site) {
        return known.stream()
                .filter(stream -> isThird(stream.id, site))
                .map(stream -> stream.subtask)
                .toList();
    }

    boolean knows(VersionVector seen, String site) {
        for (String id : seen.offsets().keySet()) {
            Integer index = indexes.get(id);
            if (index != null && site(index).equals(site)) {
                return true;
            }
        }
        return false;
    }

    /** Whether a site lacked this entry. If it has no sync from the entry's site, it can only have had it by way of this one. */
    boolean missed(String site, VersionVector seen, LastWrite entry) {
        Known stream = known.get(entry.id());
        if (stream.site.equals(site) || entry.offset() > stream.end || seen.at(stream.id) >= entry.offset()) {
            return false;
        }
        return stream.site.equals(OWN) || knows(seen, stream.site) || seen.at(id(entry.hereId())) < entry.hereOffset();
    }

    ConflictWinnerRank rankOf(LastWrite entry) {
        return new ConflictWinnerRank(entry.flags() & LastWrite.GRADE, entry.stamp(), id(entry.id()));
    }
}
