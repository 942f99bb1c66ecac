package dev.piper.runtime.feed;

import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;

/**
 * The state of a listen's log.
 *
 * @param identity changes when the listen is pointed at another Redis
 * @param continues whether the log leads from the reader's position to the writes that are still to come
 */
public record Description(
        String identity, History history, Position earliest, Position latest, boolean continues, Tick tick) {
    /** The furthest that the source is known to have written. */
    public long head() {
        return Math.max(latest.offset(), tick.offset());
    }
}
