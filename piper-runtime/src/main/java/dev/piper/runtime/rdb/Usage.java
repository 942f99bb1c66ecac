package dev.piper.runtime.rdb;

import dev.piper.runtime.rdb.Commands.Word;
import org.jspecify.annotations.Nullable;

/** How often or how lately a key was used, by which a server that evicts picks its keys. Only RESTORE sets that. */
record Usage(Word option, long amount) {
    /** That of the key at which the reader stands. Null unless the target keeps the same measure as the source. */
    static @Nullable Usage of(RdbReader reader, Abilities target) {
        if (reader.frequency() >= 0 && target.keepsFrequency()) {
            return new Usage(Word.FREQ, reader.frequency());
        }
        return reader.idleSeconds() >= 0 && target.keepsIdleTime()
                ? new Usage(Word.IDLETIME, reader.idleSeconds())
                : null;
    }
}
