package dev.piper.runtime.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Signal;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.repair.Collector;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.repair.Key;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Pulls a feed into batches as fast as the target takes them. It lives on the event loop, and never waits. */
final class Applier implements RedisConnection.Receiver, Feed.Handler, AutoCloseable {
    private static final int EVENTS_IN_ONE_TURN = 512;
    private static final int SILENT_SECONDS = 5;
    /** A batch for each paced command would cost the target more than the pace saves. */
    private static final long SHORTEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    private final Progress progress;
    private final Committer committer;
    private final Batches batches;
    private final RedisConnection connection;
    private final Translator translator;
    private final CommandReader reader;
    private final Freshness freshness;
    private final Collector collector;
    private final Signal wake;
    private final long stopAt;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private @Nullable Feed feed;
    private @Nullable ScheduledFuture<?> timer;
    private @Nullable Runnable imageReceipt;
    private @Nullable Runnable imageRequest;
    private @Nullable Fault failure;
    private @Nullable Frame unread;
    private @Nullable Future<?> pause;
    private String replicationId;
    private boolean started;
    private boolean finishing;
    private boolean reportDue;
    private int silentSeconds;

    Applier(
            Context context,
            Target target,
            DeadlineIndex deadlines,
            Set<Key> bigKeys,
            Checkpoint from,
            Position readFrom,
            long stopAt)
            throws IOException {
        this.stopAt = stopAt;
        progress = context.progress();
        committer = new Committer(
                context,
                target,
                deadlines,
                from,
                readFrom.offset() < from.position().offset());
        batches = committer.batches();
        connection = batches.connection();
        translator = committer.translator(readFrom);
        reader = new CommandReader(translator);
        freshness = new Freshness(deadlines, progress.asOf());
        wake = new Signal(connection.loop(), this::pump);
        collector = new Collector(target, committer.debts(), bigKeys, this::requestImages);
        replicationId = from.position().replicationId();
        committer.route().source(replicationId);
    }

    /** Called by the worker, once. */
    void follow(Source source, Position from) throws IOException {
        feed = source.follow(from, wake);
        connection.handOver(this);
    }

    Future<Void> ended() {
        return ended;
    }

    Collector collector() {
        return collector;
    }

    /** Called by the worker, about once a second. */
    void targetSampled(Info info) {
        committer.errorsSoFar(Target.errors(info));
        committer.route().target(info);
    }

    boolean isLastBatchInDoubt() {
        return committer.isLastBatchInDoubt();
    }

    /** Ends without a failure, after the unit that is being read. */
    void finishSoon() {
        connection.loop().execute(() -> {
            finishing = true;
            wake.run();
        });
    }

    private void requestImages(int database, List<byte[]> keys) {
        connection.loop().execute(() -> {
            imageRequest = () -> requireNonNull(feed).requestImages(database, keys);
            wake.run();
        });
    }

    @Override
    public void start() {
        started = true;
        timer = connection.loop().scheduleWithFixedDelay(this::everySecond, 1, 1, TimeUnit.SECONDS);
    }

    private void everySecond() {
        silentSeconds = batches.isGateOpen() && connection.isWritable() ? 0 : silentSeconds + 1;
        if (silentSeconds > SILENT_SECONDS) {
            connection.abort(new SocketTimeoutException("no answer in " + SILENT_SECONDS + " s"));
        }
        reportDue = true;
        wake.run();
    }

    @Override
    public void receive(ByteBuf bytes) throws IOException {
        silentSeconds = 0;
        batches.receive(bytes);
        if (batches.isGateOpen()) {
            boolean wrote = committer.confirm();
            if (imageReceipt != null && !committer.isMending()) {
                imageReceipt.run();
                imageReceipt = null;
            }
            if (failure == null && freshness.trouble() == null && (wrote || freshness.isCaughtUp())) {
                progress.streaming();
            }
        }
    }

    @Override
    public void resume() {
        wake.run();
    }

    private void pump() {
        if (!started || ended.isDone()) {
            return;
        }
        try {
            do {
                fill();
            } while (send());
        } catch (IOException | RuntimeException e) {
            connection.abort(e instanceof IOException ? e : Fault.unexpected(e));
        }
    }

    private void fill() throws IOException {
        if (imageRequest != null && isBetweenUnits()) {
            imageRequest.run();
            imageRequest = null;
        }
        try {
            for (int events = 0; wantsMore() && readOn(); events++) {
                batches.spill();
                if (events == EVENTS_IN_ONE_TURN) {
                    wake.later();
                    return;
                }
            }
        } catch (Fault fault) {
            // The whole units before a failure still go to the target.
            if (fault.reason() == Reason.SNAPSHOT_UNREADABLE || !translator.abandonUnit()) {
                throw fault;
            }
            failure = fault;
        }
    }

    /** The rest of a frame comes before the feed's next event, and when the sync's pace allows. */
    private boolean readOn() throws IOException {
        if (unread == null) {
            return requireNonNull(feed).poll(this);
        }
        long nanos = translator.waitNanos();
        if (nanos == 0) {
            read(unread);
        } else if (pause == null || pause.isDone()) {
            pause = connection
                    .loop()
                    .schedule(wake::later, Math.max(nanos, SHORTEST_PAUSE_NANOS), TimeUnit.NANOSECONDS);
        }
        return nanos == 0;
    }

    private boolean wantsMore() {
        return failure == null
                && !ended.isDone()
                && connection.isWritable()
                && (!isBetweenUnits() || !(batches.isFull() || isFinishing()));
    }

    private boolean isBetweenUnits() {
        return failure != null || (translator.isBetweenUnits() && reader.isBetweenCommands());
    }

    private boolean isFinishing() {
        return finishing || failure != null || translator.settledOffset() >= stopAt;
    }

    /** Returns whether it has made room for another batch. */
    private boolean send() throws IOException {
        if (!batches.isGateOpen() || !isBetweenUnits() || ended.isDone()) {
            return false;
        }
        long offset = translator.settledOffset();
        boolean atStop = offset == stopAt && committer.storedOffset() < stopAt;
        if (committer.hasWork() || atStop) {
            Position settled = translator.settled(replicationId);
            committer.commit(atStop ? settled : translator.written(replicationId), settled, freshness.asOf(offset));
            return true;
        }
        if (failure != null) {
            throw failure;
        }
        if (isFinishing()) {
            ended.complete(null);
        } else if (reportDue) {
            reportDue = false;
            committer.idle(translator.settled(replicationId), freshness.asOf(offset));
        }
        return false;
    }

    @Override
    public void history(History history) {
        replicationId = history.currentId();
        committer.route().source(replicationId);
    }

    @Override
    public void writes(Frame frame) throws IOException {
        if (frame.endOffset() > stopAt) {
            frame.end = frame.start + (int) Math.max(0, stopAt - frame.offset);
            frame.completeAsOf = 0;
        }
        translator.nextFrame(frame);
        read(frame);
    }

    private void read(Frame frame) throws IOException {
        reader.read(frame);
        unread = frame.length() > 0 ? frame : null;
        if (unread == null && isBetweenUnits()) {
            freshness.completeAsOf(frame.completeAsOf);
        }
        reportDue |= batches.isEmpty();
    }

    @Override
    public void tick(Tick tick) {
        freshness.sampled(tick);
        reportDue = true;
        if (tick.trouble() != null) {
            progress.stop(tick.trouble());
        } else if (tick.takenAt() > 0) {
            progress.heard(tick.offset(), tick);
        }
    }

    @Override
    public void images(Images images) throws IOException {
        try {
            committer.write(images);
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot apply the image of a key");
        }
        imageReceipt = collector.receipt(images);
        reportDue = true;
    }

    @Override
    public void closed(Throwable cause) {
        ended.completeExceptionally(batches.explain(cause));
        if (timer != null) {
            timer.cancel(false);
        }
    }

    @Override
    public void close() {
        committer.close();
        if (feed != null) {
            feed.close();
        }
    }
}
