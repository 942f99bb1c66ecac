package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Crash;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Cursor;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.Framer;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Appends a master's stream to a run as it arrives, and acknowledges only what is in the log. */
final class StreamReceiver implements RedisConnection.Receiver {
    /** After a diskless snapshot a master waits for an acknowledgement, and may miss the very first. */
    private static final long[] EARLY_ACK_MILLIS = {10, 50, 200};

    private static final byte[] REPLCONF = Command.word("REPLCONF");
    private static final byte[] ACK = Command.word("ACK");

    private final RedisConnection connection;
    private final Run run;
    private final Bulletin bulletin;
    private final Clock clock;
    private final Framer framer;
    private final RespWriter ack = new RespWriter();
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private @Nullable ScheduledFuture<?> acking;
    private @Nullable Tick awaited;
    private long completeAsOf;
    private volatile long heardAt;

    /** Reads the log from {@code boundary} to its end, to take up a command or a transaction that was cut off. */
    StreamReceiver(RedisConnection connection, Run run, Position boundary, Bulletin bulletin, Clock clock)
            throws IOException {
        this.connection = connection;
        this.run = run;
        this.bulletin = bulletin;
        this.clock = clock;
        framer = new Framer(boundary, run.end(), this::append);
        Cursor cursor = new Cursor(run, boundary.offset());
        for (Frame frame = new Frame(); cursor.next(frame, Long.MAX_VALUE); ) {
            framer.receive(Unpooled.wrappedBuffer(frame.bytes, frame.start, frame.length()));
        }
        heardAt = clock.millis();
    }

    Future<Void> ended() {
        return ended;
    }

    long heardAt() {
        return heardAt;
    }

    @Override
    public void start() {
        acking = connection.loop().scheduleAtFixedRate(Crash.onFailureOf(this::acknowledge), 0, 1, TimeUnit.SECONDS);
        for (long millis : EARLY_ACK_MILLIS) {
            connection.loop().schedule(Crash.onFailureOf(this::acknowledge), millis, TimeUnit.MILLISECONDS);
        }
    }

    @Override
    public void receive(ByteBuf bytes) throws IOException {
        heardAt = clock.millis();
        framer.receive(bytes);
    }

    private void append(Frame frame) throws Fault {
        // A sample is kept until the log gets there, or a log that is always behind would reach none.
        if (awaited == null) {
            awaited = bulletin.tick();
        }
        if (frame.endOffset() >= awaited.offset()) {
            Tick newest = bulletin.tick();
            completeAsOf = (frame.endOffset() >= newest.offset() ? newest : awaited).takenAt();
            awaited = null;
        }
        frame.capturedAt = heardAt;
        frame.completeAsOf = completeAsOf;
        run.append(frame);
    }

    @Override
    public void resume() {
        bulletin.wakeReaders();
        if (framer.takeAckRequest()) {
            acknowledge();
        }
    }

    private void acknowledge() {
        if (!ended.isDone() && connection.isWritable()) {
            ack.clear();
            connection.send(ack.command(3).argument(REPLCONF).argument(ACK).argument(run.end()));
        }
    }

    @Override
    public void closed(Throwable cause) {
        if (acking != null) {
            acking.cancel(false);
        }
        ended.completeExceptionally(cause);
        bulletin.wakeReaders();
    }
}
