package dev.piper.runtime.sync.copy;

import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.DatabaseSlot;
import java.io.IOException;

/**
 * For a target that has writers of its own: decides key by key what a copy or a sweep may change, and leaves word of it. The
 * defaults are for a one-way sync, which may change all.
 */
public interface PerKeyCopyGuard extends AutoCloseable {
    PerKeyCopyGuard ONE_WAY = new PerKeyCopyGuard() {};

    default boolean isTwoWay() {
        return false;
    }

    /** Called before any other. */
    default void writeTo(BatchSender batches) {}

    default boolean mayOverwrite(DatabaseSlot place, byte[] key, int length) throws IOException {
        return true;
    }

    /** The key that was last allowed is written, or held back by the restorer if the target is no Cluster. */
    default void overwritten(DatabaseSlot place) throws IOException {}

    /** Only looks. */
    default boolean wouldDelete(int database, byte[] key) {
        return true;
    }

    default boolean mayDelete(DatabaseSlot place, byte[] key) throws IOException {
        return true;
    }

    default boolean isFull() {
        return false;
    }

    default void beforeCommit() throws IOException {}

    /** Completes the checkpoint that ends a copy. */
    default Checkpoint finished(Checkpoint checkpoint) {
        return checkpoint;
    }

    @Override
    default void close() {}
}
