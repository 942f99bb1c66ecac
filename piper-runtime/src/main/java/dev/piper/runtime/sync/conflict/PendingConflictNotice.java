package dev.piper.runtime.sync.conflict;

/**
 * A notice that a site has to write about a key.
 *
 * @param digest for a redo, that of the value which it may replace
 * @param write for a redo, where the command starts in this shard's stream
 */
public record PendingConflictNotice(
        ConflictNotice.Type type, int database, byte[] key, String rank, String digest, String shard, long write) {
    PendingConflictNotice(ConflictNotice.Type type, int database, byte[] key, ConflictWinnerRank rank) {
        this(type, database, key, rank.toString(), "", "", 0);
    }
}
