package dev.piper.runtime.apply;

import dev.piper.runtime.resp.Command;
import java.util.Collection;

/** A sync's {@code filter.excludeCommands}, in the form in which the stream's commands are compared. */
final class ExcludedCommands {
    private final byte[][] names;

    ExcludedCommands(Collection<String> names) {
        this.names = names.stream().map(Command::word).toArray(byte[][]::new);
    }

    boolean contains(Command command) {
        for (byte[] name : names) {
            if (command.is(0, name)) {
                return true;
            }
        }
        return false;
    }
}
