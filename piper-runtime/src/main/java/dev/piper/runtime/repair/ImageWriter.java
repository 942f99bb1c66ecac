package dev.piper.runtime.repair;

import dev.piper.runtime.batch.BatchSink;
import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.rdb.Restorer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;

/** Puts images into the open batch. A key's debt is cleared only a batch later, once the image is known to have taken. */
public final class ImageWriter {
    private static final int DUMP_FOOTER_BYTES = 10;

    private final Batches batches;
    private final Target target;
    private final DeadlineIndex index;
    private final Path scratch;
    private final BatchSink sink;
    private int unsentDatabase = -1;
    private int sentDatabase = -1;

    public ImageWriter(Batches batches, Target target, DeadlineIndex index, Path scratch) {
        this.batches = batches;
        this.target = target;
        this.index = index;
        this.scratch = scratch;
        sink = new BatchSink(batches);
    }

    /** The RDB version of the images; 0 if they are all of keys that do not exist. */
    static int rdbVersion(Images images) {
        for (Images.KeyImage image : images.images()) {
            byte[] dump = image.dump();
            if (dump != null && dump.length > DUMP_FOOTER_BYTES) {
                return ByteBuffer.wrap(dump).order(ByteOrder.LITTLE_ENDIAN).getChar(dump.length - DUMP_FOOTER_BYTES);
            }
        }
        return 0;
    }

    /** Returns how many keys it wrote: none until the worker has found out whether the target reads their format. */
    public int write(Images images) throws IOException {
        int version = rdbVersion(images);
        Boolean readsDump = version == 0 ? Boolean.FALSE : target.knownToReadDump(version);
        if (readsDump == null || images.images().isEmpty()) {
            return 0;
        }
        OwnKeys keys = target.keys();
        int database = images.database();
        Restorer restorer = target.restorer(sink, readsDump, scratch);
        sink.select(database);
        for (Images.KeyImage image : images.images()) {
            byte[] key = image.key();
            // Freed in the background, where an overwrite would make all clients wait.
            batches.in(database).add("UNLINK", key).add("SMOVE", keys.owed(), keys.mending(), key);
            if (image.dump() != null) {
                restorer.restoreDump(key, image.dump(), image.deadline());
            }
            if (image.deadline() < 0) {
                index.remove(database, key, 0, key.length);
            } else {
                index.add(database, key, 0, key.length);
            }
        }
        unsentDatabase = database;
        return images.images().size();
    }

    /** Whether images have been written whose debts are not cleared yet. */
    public boolean isBusy() {
        return unsentDatabase >= 0 || sentDatabase >= 0;
    }

    /** Called through the open gate, so the batch before has committed without an error. */
    public void beforeCommit() throws Fault {
        if (sentDatabase >= 0) {
            batches.in(sentDatabase).add("UNLINK", target.keys().mending());
        }
        sentDatabase = unsentDatabase;
        unsentDatabase = -1;
    }
}
