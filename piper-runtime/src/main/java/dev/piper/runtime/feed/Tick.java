package dev.piper.runtime.feed;

import dev.piper.runtime.fault.Fault;
import org.jspecify.annotations.Nullable;

/**
 * The newest sample of the source: at {@code takenAt}, which was {@code sourceTime} by its own clock, it had written
 * nothing past {@code offset}. All three are zero before the first sample.
 *
 * @param logRoom how many bytes of the stream the volume has room for
 * @param trouble why the listen is not capturing, if it is not
 */
public record Tick(
        long offset,
        long takenAt,
        long sourceTime,
        long logRoom,
        @Nullable Fault trouble) {
    public static Tick none(@Nullable Fault trouble) {
        return new Tick(0, 0, 0, 0, trouble);
    }

    public Tick with(@Nullable Fault newTrouble) {
        return new Tick(offset, takenAt, sourceTime, logRoom, newTrouble);
    }
}
