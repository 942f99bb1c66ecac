package dev.piper.runtime.sync.conflict;

/**
 * Two concurrent writes of which one gave way. A site is named by the sync that brings its writes here; this one by the empty
 * text.
 *
 * @param site that of the write which arrived
 */
public record Conflict(long at, int database, byte[] key, String site, String otherSite, String winner) {}
