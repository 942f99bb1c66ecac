package dev.piper.runtime.log;

/**
 * A stored RDB file and the position that it stands for. Two snapshots of one position may differ in their bytes, so
 * each has an id of its own.
 */
public record Snapshot(String id, Position position, long bytes, long takenAt) {}
