package dev.piper.runtime.sync.conflict;

import org.jspecify.annotations.Nullable;

/**
 * What a two-way sync adds to each checkpoint and mark, for the readers of its target's stream.
 *
 * @param has the source's writes that the target has; in a Cluster, that this slot has
 * @param floor the offset that all slots have reached, or one of the constants during a copy
 * @param reading what the source had applied at that place: see {@link RemoteWritesSeen#text}
 */
public record TwoWayCheckpointFields(VersionVector has, long floor, String reading) {
    public static final long COPYING = -1;

    /** A copy that deletes nothing, as the source may never have had the keys that it lacks. */
    public static final long JOINING = -3;

    /** A copy that cannot tell which side of a key is the newer. */
    public static final long MERGING = -2;

    /** The same into a site that has lost its data. A key that it has written since gives way. */
    public static final long REFILLING = -4;

    /** A copy from such a site, of the keys that it wrote before its listen was back. It only adds. */
    public static final long ADDING = -5;

    private static final String VERSION = "1";

    /** Null for the empty text of a one-way sync. Throws {@link IllegalArgumentException} for text of another kind. */
    public static @Nullable TwoWayCheckpointFields parse(String text) {
        if (text.isEmpty()) {
            return null;
        }
        String[] parts = text.split("\\|", -1);
        if (parts.length != 4 || !parts[0].equals(VERSION)) {
            throw new IllegalArgumentException("a newer Piper wrote its two-way part");
        }
        return new TwoWayCheckpointFields(VersionVector.parse(parts[1]), Long.parseLong(parts[2]), parts[3]);
    }

    @Override
    public String toString() {
        return VERSION + "|" + has + "|" + floor + "|" + reading;
    }
}
