package dev.piper.runtime.apply;

import dev.piper.runtime.batch.LibraryNames;
import dev.piper.runtime.rdb.ContentReader;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import java.io.IOException;

/**
 * Turns a source's changes of functions into forms that touch only its own libraries, and that do not fail when repeated: several
 * shards bring the same change, and a Cluster may get one twice.
 */
final class Functions {
    private static final byte[] LOAD = Command.word("LOAD");
    private static final byte[] DELETE = Command.word("DELETE");
    private static final byte[] RESTORE = Command.word("RESTORE");
    private static final byte[] FLUSH = Command.word("FLUSH");

    private LibraryNames loaded;

    Functions(LibraryNames loaded) {
        this.loaded = loaded;
    }

    /** After the commands that have been translated. */
    LibraryNames loaded() {
        return loaded;
    }

    static boolean flushes(Command command) {
        return command.is(1, FLUSH) || (command.is(1, RESTORE) && command.is(3, FLUSH));
    }

    /** Deletes the libraries that the sync has loaded, or with {@code all} every one. */
    void flush(boolean all, RespWriter out) {
        if (all) {
            out.add("FUNCTION", "FLUSH");
        } else {
            loaded.names().forEach(name -> LibraryNames.deletion(name).forEach(out::add));
        }
        loaded = all || loaded.isComplete() ? LibraryNames.NONE : LibraryNames.UNKNOWN;
    }

    /** Adds what the command does besides a flush. Returns false if it has to be sent as it is. */
    boolean translate(Command command, RespWriter out) throws IOException {
        if (!command.isWhole()) {
            loaded = loaded.plus(LibraryNames.UNKNOWN);
            return false;
        }
        if (command.is(1, LOAD)) {
            loaded = loaded.plus(LibraryNames.ofCode(command.text(command.count() - 1)));
            out.add("FUNCTION", "LOAD", "REPLACE", command.copy(command.count() - 1));
        } else if (command.is(1, RESTORE)) {
            ContentReader.readLibraries(command.copy(2), code -> loaded = loaded.plus(LibraryNames.ofCode(code)));
            out.add("FUNCTION", "RESTORE", command.copy(2), "REPLACE");
        } else if (command.is(1, DELETE)) {
            loaded = loaded.minus(command.text(2));
            LibraryNames.deletion(command.text(2)).forEach(out::add);
        } else {
            return command.is(1, FLUSH);
        }
        return true;
    }
}
