package dev.piper.runtime.apply;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.feed.Splitter;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.util.BitSet;
import java.util.regex.Pattern;

/**
 * Fits a command with keys to a sync's scope and to a Cluster's slots. It passes whole, renamed if need be, or is split by
 * key. One that makes a key from another across either edge cannot be replayed, so that key gets an image.
 */
final class Narrower {
    private static final byte[] SET = Command.word("SET");
    private static final byte[] UNLINK = Command.word("UNLINK");

    /** In these, a long first value hides that more keys follow. */
    private static final Pattern KEYS_BETWEEN_VALUES = Pattern.compile("(?i).*\\.MSET|TS\\.MADD");

    private enum Way {
        DROP,
        PASS,
        RENAME,
        SPLIT
    }

    private final Territory territory;
    private final Scope scope;
    private final boolean takesEveryKey;
    private final Emitter emitter;
    private final KeyRoles roles;
    private final CommandReader reader;
    private final Splitter splitter = new Splitter(this::startOne);
    private final KeyRoles.Visitor survey = this::survey;
    private final RespWriter out = new RespWriter();
    private final Frame frame = new Frame();
    private final BitSet keys = new BitSet();
    private Command command = new Command();
    private int database;
    private int step;
    private Way way = Way.DROP;
    private int admitted;
    private int firstKey;
    /** Negative until a second key makes it matter. */
    private int firstSlot;

    private boolean crosses;
    /** How many of the command's first bytes have been written anew. */
    private int replaced;

    Narrower(Territory territory, Emitter emitter) {
        this.territory = territory;
        scope = territory.scope();
        takesEveryKey = scope.isWhole() && !territory.isSharded();
        this.emitter = emitter;
        roles = new KeyRoles(territory.target().dialect());
        reader = new CommandReader(emitter);
    }

    /** Whether there is nothing to fit, as with most commands of a two-way sync of a whole server. */
    boolean letsPass(Verb verb, Command next) {
        boolean plain = takesEveryKey && (verb == Verb.SET || verb == Verb.OTHER) && next.isWhole() && next.count() > 1;
        for (int at = 1; plain && at < next.count(); at++) {
            plain = !OwnKeys.isPipers(next.bytes(), next.offset(at), next.length(at));
        }
        return plain;
    }

    void begin(Verb verb, Command next, int selected) throws IOException {
        command = next;
        database = selected;
        step = KeyRoles.step(verb);
        way = Way.DROP;
        keys.clear();
        admitted = 0;
        crosses = false;
        if (step > 0 && !command.isWhole()) {
            split();
            return;
        }
        if (verb == Verb.MSETEX && !command.isWhole()) {
            way = Way.SPLIT;
            splitter.beginMsetex(command);
            return;
        }
        if (command.count() < 2) {
            throw Splitter.keyTooLong();
        }
        roles.forEachKey(verb, command, database, survey);
        if (!command.isWhole() && hasUnseenOutputs()) {
            throw new Fault(
                    Reason.TARGET_DIVERGED,
                    "A " + command.text(0) + " of over 512 KiB cannot be fitted to the sync's scope.");
        }
        if (admitted == 0) {
            return;
        }
        if (!crosses && !hasUnseenInputs(verb)) {
            emitter.select(scope.targetDatabase(database));
            way = scope.renamesKeys() ? Way.RENAME : Way.PASS;
            if (way == Way.PASS) {
                emitter.begin(verb, command);
            } else {
                rename();
            }
        } else if (step > 0) {
            split();
        } else {
            roles.forEachWritten(verb, command, database, (in, key) -> mend(verb, in, key));
        }
    }

    private void survey(int in, int key) throws Fault {
        keys.set(key);
        if (!territory.admits(in, command.bytes(), command.offset(key), command.length(key))) {
            crosses = true;
            return;
        }
        if (admitted++ == 0) {
            firstKey = key;
            firstSlot = -1;
        } else if (key != firstKey) {
            firstSlot = firstSlot < 0 ? slotOf(firstKey) : firstSlot;
            crosses |= slotOf(key) != firstSlot;
        }
        crosses |= in != database;
    }

    private int slotOf(int key) throws Fault {
        if (scope.renamesKeys()) {
            byte[] renamed = targetKey(key);
            return territory.target().slotOf(renamed, 0, renamed.length);
        }
        return territory.target().slotOf(command.bytes(), command.offset(key), command.length(key));
    }

    private boolean hasUnseenInputs(Verb verb) {
        return command.options().hasPatterns()
                || (verb != Verb.SORT
                        && !command.isWhole()
                        && roles.endOfInputs == command.count()
                        && roles.output < roles.firstInput)
                || (verb == Verb.COPY && command.options().has(Option.DB));
    }

    private boolean hasUnseenOutputs() {
        return roles.output < 0
                || (roles.firstInput == roles.endOfInputs && keys.cardinality() > 1)
                || KEYS_BETWEEN_VALUES.matcher(command.text(0)).matches();
    }

    /** The key that a rename takes away is known to be gone. Any other is copied again. */
    private void mend(Verb verb, int in, int key) throws IOException {
        if (!territory.admits(in, command.bytes(), command.offset(key), command.length(key))) {
            return;
        }
        byte[] name = targetKey(key);
        if (key == 1 && in == database && (verb == Verb.RENAME || verb == Verb.RENAMENX || verb == Verb.MOVE)) {
            emitter.select(scope.targetDatabase(in));
            out.command(2).argument(UNLINK).argument(name);
            forward();
        } else {
            emitter.owe(scope.targetDatabase(in), name, 0, name.length);
        }
    }

    private byte[] targetKey(int key) throws Fault {
        return scope.targetKey(command.bytes(), command.offset(key), command.length(key));
    }

    /** Writes the command up to its last key. The rest follows as it comes. */
    private void rename() throws Fault {
        byte[] bytes = command.bytes();
        int start = command.offset(0);
        while (bytes[start] != '*') {
            start--;
        }
        int copied = start;
        for (int key = keys.nextSetBit(0); key >= 0; key = keys.nextSetBit(key + 1)) {
            out.raw(bytes, copied, endOf(key - 1) - copied).argument(targetKey(key));
            copied = endOf(key);
        }
        replaced = copied - start;
    }

    private int endOf(int argument) {
        return command.offset(argument) + command.length(argument) + 2;
    }

    private void split() {
        way = Way.SPLIT;
        splitter.begin(step);
    }

    private boolean startOne(byte[] key, int length, RespWriter into) throws Fault {
        if (!territory.admits(database, key, 0, length)) {
            return false;
        }
        byte[] name = scope.targetKey(key, 0, length);
        if (step == 0) {
            // Of an MSETEX, whose deadline is still to come.
            emitter.owe(scope.targetDatabase(database), name, 0, name.length);
            return false;
        }
        emitter.select(scope.targetDatabase(database));
        into.command(1 + step).argument(step == 1 ? UNLINK : SET).argument(name);
        return true;
    }

    void bytes(byte[] bytes, int from, int to) throws IOException {
        switch (way) {
            case PASS -> emitter.bytes(bytes, from, to);
            case RENAME -> {
                out.raw(bytes, from + replaced, to - from - replaced);
                replaced = 0;
            }
            case SPLIT -> splitter.take(bytes, from, to, out);
            default -> {}
        }
        forward();
    }

    void end(long offset) {
        if (way == Way.PASS) {
            emitter.end(offset);
        }
    }

    private void forward() throws IOException {
        if (out.size() > 0) {
            frame.bytes = out.bytes();
            frame.start = 0;
            frame.end = out.size();
            reader.read(frame);
            out.clear();
        }
    }
}
