package dev.piper.runtime.log;

import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.LongCommand;
import dev.piper.runtime.resp.RespException;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.Arrays;

/** Cuts a replication stream into frames that end between transactions, wherever a frame is long enough for that. */
public final class Framer {
    private static final int USUAL_CAPACITY = 96 * 1024;
    private static final byte[] GETACK = Command.word("GETACK");

    /** Takes a frame, which lacks its times. */
    public interface Sink {
        void accept(Frame frame) throws IOException;
    }

    private final Sink sink;
    private final Command command = new Command();
    private final LongCommand longCommand = new LongCommand();
    private final Frame frame = new Frame();
    private final Landmarks.Finder landmarks;
    private final long loggedUpTo;
    private byte[] buffer = new byte[USUAL_CAPACITY];
    /** The stream's offset at the start of the buffer. */
    private long offset;

    private int filled;
    private int scanned;
    private int boundary;
    private int database;
    private int boundaryDatabase;
    private boolean inTransaction;
    private boolean ackWanted;

    /** The bytes from {@code start} to {@code loggedUpTo} only restore the state: the sink has them already. */
    public Framer(Position start, long loggedUpTo, Sink sink) {
        this.sink = sink;
        this.loggedUpTo = loggedUpTo;
        offset = start.offset();
        database = start.database();
        landmarks = new Landmarks.Finder(offset);
    }

    public void receive(ByteBuf bytes) throws IOException {
        while (bytes.isReadable()) {
            if (filled == buffer.length) {
                buffer = Arrays.copyOf(buffer, Frame.MAX_LENGTH);
            }
            int count = Math.min(bytes.readableBytes(), buffer.length - filled);
            bytes.readBytes(buffer, filled, count);
            filled += count;
            scan();
            cut();
        }
    }

    /** Whether the master has asked for an acknowledgement since the last call. */
    public boolean takeAckRequest() {
        boolean wanted = ackWanted;
        ackWanted = false;
        return wanted;
    }

    private void scan() throws RespException {
        while (scanned < filled) {
            if (longCommand.isActive()) {
                scanned = longCommand.skip(buffer, scanned, filled);
                landmarks.startAgainAt(offset + scanned);
            } else if (buffer[scanned] == '\n') {
                // A keep-alive, which the master does not count.
                System.arraycopy(buffer, scanned + 1, buffer, scanned, --filled - scanned);
                continue;
            } else {
                int end = command.parse(buffer, scanned, filled);
                if (end == Command.INCOMPLETE) {
                    return;
                }
                note();
                landmarks.meet(command, inTransaction, offset + scanned, offset + end);
                scanned = end;
            }
            if (!inTransaction && !longCommand.isActive()) {
                boundary = scanned;
                boundaryDatabase = database;
            }
        }
    }

    private void note() throws RespException {
        switch (command.verb()) {
            case SELECT -> database = (int) command.number(1);
            case MULTI -> inTransaction = true;
            case EXEC -> inTransaction = false;
            case REPLCONF -> ackWanted |= command.is(1, GETACK);
            default -> {}
        }
    }

    private void cut() throws IOException {
        if (boundary > 0) {
            emit(boundary, boundaryDatabase, true);
        } else if (filled == Frame.MAX_LENGTH) {
            if (scanned == 0) {
                longCommand.begin();
                scanned = longCommand.skip(buffer, 0, filled);
                landmarks.startAgainAt(offset + scanned);
            }
            emit(scanned, database, false);
        }
    }

    private void emit(int length, int selected, boolean atBoundary) throws IOException {
        frame.landmarks = landmarks.cutAt(offset + length);
        if (offset + length > loggedUpTo) {
            frame.bytes = buffer;
            frame.start = (int) Math.max(0, loggedUpTo - offset);
            frame.end = length;
            frame.offset = offset + frame.start;
            frame.database = selected;
            frame.endsAtBoundary = atBoundary;
            sink.accept(frame);
        }
        System.arraycopy(buffer, length, buffer, 0, filled - length);
        offset += length;
        filled -= length;
        scanned -= length;
        boundary = 0;
    }
}
