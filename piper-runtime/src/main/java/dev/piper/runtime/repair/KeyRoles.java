package dev.piper.runtime.repair;

import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;

/** Which arguments of a command are the keys that it reads and writes. A flyweight. */
public final class KeyRoles {
    private static final byte[] DB = Command.word("DB");
    private static final byte[] STORE = Command.word("STORE");
    private static final byte[] STOREDIST = Command.word("STOREDIST");

    /** The inputs are the arguments in [firstInput, endOfInputs). There are none unless one key is made from others. */
    int firstInput;

    int endOfInputs;
    /** Negative if the command writes no key, or is too long to tell which. */
    int output;

    int outputDatabase;

    /** Takes one key of a command. */
    public interface Visitor {
        void visit(int database, int argument) throws IOException;
    }

    /** Whether the command changes more than keys, so that no image can stand in for it. */
    public static boolean isKeyless(Verb verb) {
        return switch (verb) {
            case FLUSHALL, FLUSHDB, SWAPDB, FUNCTION, SCRIPT, EVAL, EVALSHA, FCALL -> true;
            default -> false;
        };
    }

    public boolean writesOnlyItsFirstKey(Verb verb, Command command, int database) throws RespException {
        read(verb, command, database);
        return output == 1 && (step(verb) == 0 || command.count() <= 1 + step(verb));
    }

    public void forEachWritten(Verb verb, Command command, int database, Visitor visitor) throws IOException {
        read(verb, command, database);
        if (output < 0) {
            return;
        }
        visitor.visit(outputDatabase, output);
        for (int next = 1 + step(verb); step(verb) > 0 && next < command.count(); next += step(verb)) {
            visitor.visit(database, next);
        }
        switch (verb) {
            case RENAME, RENAMENX, MOVE, SMOVE, RPOPLPUSH, BRPOPLPUSH, LMOVE, BLMOVE -> visitor.visit(database, 1);
            default -> {}
        }
    }

    void read(Verb verb, Command command, int database) throws RespException {
        outputDatabase = database;
        switch (verb) {
            case RENAME, RENAMENX, SMOVE, RPOPLPUSH, BRPOPLPUSH, LMOVE, BLMOVE -> set(1, 2, 2);
            case COPY -> {
                set(1, 2, 2);
                int option = command.find(3, DB);
                outputDatabase = option < 0 ? database : (int) command.number(option + 1);
            }
            case MOVE -> {
                set(1, 2, 1);
                outputDatabase = (int) command.number(2);
            }
            case SUNIONSTORE, SINTERSTORE, SDIFFSTORE, PFMERGE -> set(2, command.count(), 1);
            case BITOP -> set(3, command.count(), 2);
            case ZUNIONSTORE, ZINTERSTORE, ZDIFFSTORE -> set(3, 3 + (int) command.number(2), 1);
            case ZRANGESTORE, GEOSEARCHSTORE -> set(2, 3, 1);
            case SORT, GEORADIUS, GEORADIUSBYMEMBER -> set(1, 2, storedAt(command));
            case XGROUP -> set(0, 0, 2);
            case PUBLISH, SPUBLISH -> set(0, 0, -1);
            default -> set(0, 0, isKeyless(verb) ? -1 : 1);
        }
        endOfInputs = Math.max(firstInput, Math.min(endOfInputs, command.count()));
        output = output < command.count() ? output : -1;
    }

    private void set(int first, int end, int written) {
        firstInput = first;
        endOfInputs = end;
        output = written;
    }

    private static int storedAt(Command command) {
        for (int index = command.count() - 2; index >= 2; index--) {
            if (command.is(index, STORE) || command.is(index, STOREDIST)) {
                return index + 1;
            }
        }
        return -1;
    }

    /** How far apart the keys of a command are that takes any number of them. */
    private static int step(Verb verb) {
        return switch (verb) {
            case DEL, UNLINK -> 1;
            case MSET, MSETNX -> 2;
            default -> 0;
        };
    }
}
