package dev.piper.runtime.sync.apply;

import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.sync.batch.Checkpoint;

/** A part of the stream to apply. Reading starts before the checkpoint if the last batch has to be reviewed. */
record StreamRange(Checkpoint from, StreamPosition readFrom, long stopAt) {
    boolean reviews() {
        return readFrom.offset() < from.position().offset();
    }
}
