package dev.piper.runtime.apply;

import dev.piper.runtime.fault.Fault;

/** What a sync is doing. */
public sealed interface SyncState {
    /** The fault's reason says whether someone has to act. */
    record Stopped(Fault fault) implements SyncState {}

    record Copying(long doneBytes, long totalBytes) implements SyncState {}

    record Streaming() implements SyncState {}

    record Suspended() implements SyncState {}

    /** Another piper of the group is the master. */
    record Standby() implements SyncState {}
}
