package dev.piper.runtime.repair;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import io.lettuce.core.codec.Base16;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;

/** Records, in the target and in the open batch, which keys owe an image. It belongs to the event loop. */
public final class Debts {
    /**
     * Runs just before a command that reads KEYS[2], by the target's own clock. If that key owes an image, or should
     * have a deadline and has lost it, then the key that the command writes owes one.
     */
    private static final byte[] CHECK = Command.word("if redis.call('SISMEMBER',KEYS[1],KEYS[2])==1"
            + " or ARGV[1]=='1' and redis.call('PTTL',KEYS[2])<100 then"
            + " redis.call('SELECT',ARGV[2]) redis.call('SADD',KEYS[1],ARGV[3]) return {ok='OWED'} end return 0");

    private static final byte[] CHECK_DIGEST = Command.word(Base16.digest(CHECK));
    private static final byte[] OWED = Command.word("OWED");
    private static final byte[] EVAL = Command.word("EVAL");
    private static final byte[] EVALSHA = Command.word("EVALSHA");
    private static final byte[] SADD = Command.word("SADD");

    private final Batches batches;
    private final byte[] owedKey;
    private final AtomicLong news = new AtomicLong(1);
    private volatile long newsWhenClear;
    private boolean scriptLoaded;
    private boolean openMayAdd;
    private boolean committedMayAdd;
    private boolean openAdds;
    private boolean committedAdds;

    public Debts(Batches batches, OwnKeys keys) {
        this.batches = batches;
        owedKey = keys.owed();
    }

    public void owe(int database, byte[] bytes, int offset, int length) throws Fault {
        batches.in(database).command(3).argument(SADD).argument(owedKey).argument(bytes, offset, length);
        recount();
    }

    /** The open batch changes the sets of owed keys. */
    void recount() {
        openMayAdd = true;
        openAdds = true;
    }

    void check(Command command, int database, int input, boolean hasDeadline, int outputDatabase, int output)
            throws Fault {
        RespWriter out = batches.in(database).command(8);
        out.argument(scriptLoaded ? EVALSHA : EVAL)
                .argument(scriptLoaded ? CHECK_DIGEST : CHECK)
                .argument(2)
                .argument(owedKey);
        out.argument(command.bytes(), command.offset(input), command.length(input))
                .argument(hasDeadline ? 1 : 0);
        out.argument(outputDatabase).argument(command.bytes(), command.offset(output), command.length(output));
        scriptLoaded = true;
        openMayAdd |= hasDeadline;
    }

    void scriptsMayBeFlushed() {
        scriptLoaded = false;
    }

    /** Whether any key may owe an image by the time that the next command runs. */
    boolean mayOwe() {
        return openMayAdd || committedMayAdd || hasNews();
    }

    public void batchSent() {
        committedMayAdd = openMayAdd;
        committedAdds = openAdds;
        openMayAdd = false;
        openAdds = false;
        scriptLoaded = false;
    }

    public void noted(byte[] bytes, int offset, int length) {
        committedAdds |= Arrays.equals(bytes, offset, offset + length, OWED, 0, OWED.length);
    }

    /** Returns whether the batch added debts. */
    public boolean batchConfirmed() {
        boolean added = committedAdds;
        if (added) {
            news.incrementAndGet();
        }
        committedAdds = false;
        committedMayAdd = false;
        return added;
    }

    boolean hasNews() {
        return news.get() != newsWhenClear;
    }

    /** The worker reads this before it counts, and hands it to {@link #clearAt} if it finds nothing. */
    long news() {
        return news.get();
    }

    void clearAt(long seen) {
        newsWhenClear = seen;
    }
}
