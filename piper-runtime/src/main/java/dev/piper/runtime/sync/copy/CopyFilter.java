package dev.piper.runtime.sync.copy;

import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.DatabaseSlot;
import java.io.IOException;

/** For a target that has writers of its own: decides key by key what a copy or a sweep may change, and leaves word of it. */
public interface CopyFilter {
    /** Called before any other. */
    void writeTo(BatchSender batches);

    boolean mayOverwrite(DatabaseSlot place, byte[] key, int length) throws IOException;

    /** The key that was last allowed is written, or held back by the restorer if the target is no Cluster. */
    void overwritten(DatabaseSlot place) throws IOException;

    /** Only looks. */
    boolean wouldDelete(int database, byte[] key);

    boolean mayDelete(DatabaseSlot place, byte[] key) throws IOException;

    boolean isFull();

    void beforeCommit() throws IOException;

    /** Completes the checkpoint that ends a copy. */
    Checkpoint finished(Checkpoint checkpoint);
}
