package dev.piper.runtime.sync.batch;

import java.util.List;

/** A command for a target outside any batch, and where it has to run. */
public record Question(DatabaseSlot place, List<Object> command) {
    public static Question at(DatabaseSlot place, Object... command) {
        return new Question(place, List.of(command));
    }
}
