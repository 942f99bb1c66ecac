package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.conflict.Gate;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.Verb;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * Blanks what two-way syncs wrote out of frames that are bound for a sync which would drop it. Each run of such commands
 * becomes one
 * {@code PING} of zeros and the same length, so offsets hold, and it costs the link and its reader next to nothing.
 */
public final class Echoes implements Consumer<Frame> {
    private static final byte[] PING = Command.word("*2\r\n$4\r\nPING\r\n$0000000\r\n");
    private static final int SHORTEST_RUN = 64;

    private final Command command = new Command();
    private boolean atBoundary = true;

    /** Takes a stream's frames in order, from a place between transactions. */
    @Override
    public void accept(Frame frame) {
        try {
            if (atBoundary) {
                blank(frame);
            }
        } catch (RespException e) {
            // It is for the reader to name that.
        }
        atBoundary = frame.endsAtBoundary;
    }

    private void blank(Frame frame) throws RespException {
        byte[] bytes = frame.bytes;
        boolean inTransaction = false;
        boolean marked = false;
        boolean echo = false;
        int run = frame.start;
        int next;
        for (int at = frame.nextLandmark(run);
                (next = command.parse(bytes, at, frame.end)) != Command.INCOMPLETE;
                at = frame.nextLandmark(next)) {
            Verb verb = command.verb();
            if (echo && isDropped(verb)) {
                continue;
            }
            if (echo) {
                fill(bytes, run, at);
            }
            run = next;
            if (verb == Verb.MULTI || verb == Verb.EXEC) {
                inTransaction = verb == Verb.MULTI;
                marked = false;
                echo = false;
            } else if (inTransaction && !marked && Marker.isSetBy(verb, command)) {
                marked = true;
                echo = Marker.parse(command.text(2)).twoWay();
            }
        }
    }

    private boolean isDropped(Verb verb) {
        if (verb == Verb.EXEC
                || verb == Verb.SELECT
                || verb == Verb.CLUSTER
                || verb == Verb.TRIMSLOTS
                || command.count() < 2
                || Gate.isByRedis(command)) {
            return false;
        }
        return !OwnKeys.isPipers(command.bytes(), command.offset(1), command.length(1))
                || OwnKeys.isNote(command.copy(1));
    }

    private static void fill(byte[] bytes, int from, int to) {
        if (to - from < SHORTEST_RUN) {
            return;
        }
        System.arraycopy(PING, 0, bytes, from, PING.length);
        int digit = from + PING.length - 3;
        for (int rest = to - from - PING.length - 2; rest > 0; rest /= 10) {
            bytes[digit--] = (byte) ('0' + rest % 10);
        }
        Arrays.fill(bytes, from + PING.length, to - 2, (byte) 0);
    }
}
