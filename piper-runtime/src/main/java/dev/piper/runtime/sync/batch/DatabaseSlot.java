package dev.piper.runtime.sync.batch;

/** A database, and a slot if the target is a Cluster; otherwise the slot is 0. */
public record DatabaseSlot(int database, int slot) {}
