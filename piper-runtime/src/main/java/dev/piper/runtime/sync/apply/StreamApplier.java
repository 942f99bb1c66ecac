package dev.piper.runtime.sync.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.CrashHandler;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.listen.feed.EventLoopSignal;
import dev.piper.runtime.listen.feed.FrameCommandReader;
import dev.piper.runtime.listen.feed.KeyImages;
import dev.piper.runtime.listen.feed.LogFeed;
import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.listen.feed.OffsetSample;
import dev.piper.runtime.listen.log.ReplicationIdHistory;
import dev.piper.runtime.listen.log.StreamFrame;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.redis.connection.ServerInfo;
import dev.piper.runtime.redis.rdb.RdbException;
import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.ownership.SlotOwnership;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.repair.ImageRequester;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Pulls a feed into batches as fast as the target takes them. It lives on the event loop, and never waits. */
final class StreamApplier implements BatchSender.Driver, LogFeed.Handler, AutoCloseable {
    private static final int EVENTS_IN_ONE_TURN = 512;

    /** A batch for each paced command would cost the target more than the pace saves. */
    private static final long SHORTEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    private final SyncProgress progress;
    private final BatchCommitter committer;
    private final BatchSender batches;
    private final EventLoop loop;
    private final @Nullable SlotOwnership ownership;
    private final StreamPosition readFrom;
    private final StreamPosition begunUpTo;
    private final StreamTranslator translator;
    private final FrameCommandReader reader;
    private final SourceFreshness freshness;
    private final ImageRequester requester;
    private final EventLoopSignal wake;
    private final ImageRequestQueue imageRequests;
    private final VerificationPauses pauses;
    private final ClockDifference clocks;
    private final boolean twoWay;
    private final long stopAt;
    private final CompletableFuture<Checkpoint> ended = new CompletableFuture<>();
    private @Nullable LogFeed feed;
    private @Nullable ScheduledFuture<?> timer;

    private @Nullable Fault failure;
    private @Nullable StreamFrame unread;
    private @Nullable Future<?> pause;
    private volatile boolean shardGone;
    private boolean started;
    private boolean finishing;
    private boolean reportDue;
    /** A failure may leave half a command in the batch. */
    private boolean inImage;

    StreamApplier(
            SyncContext context,
            SyncEnds ends,
            DeadlineIndex deadlines,
            LargeKeyRepair largeKeys,
            ScopedFlushes flushes,
            StreamRange range)
            throws IOException {
        ManagedKeys managedKeys = ends.managedKeys();
        stopAt = range.stopAt();
        twoWay = managedKeys.twoWay();
        clocks = new ClockDifference(context.clock());
        readFrom = range.readFrom();
        begunUpTo = range.from().begunUpTo(managedKeys.target().furthest(range.from()));
        progress = context.progress();
        ownership = managedKeys.ownership();
        committer = new BatchCommitter(context, ends, deadlines, range, largeKeys.disputed());
        batches = committer.batches();
        loop = batches.loop();
        translator = new StreamTranslator(context, managedKeys, committer, deadlines, flushes, range);
        reader = new FrameCommandReader(translator);
        freshness = new SourceFreshness(deadlines, progress.asOf());
        wake = new EventLoopSignal(loop, this::pump);
        imageRequests = new ImageRequestQueue(loop, wake);
        pauses = new VerificationPauses(loop, committer.owed(), ended, wake, imageRequests);
        requester = new ImageRequester(
                managedKeys,
                committer.owed(),
                largeKeys.keys(),
                (database, keys) -> imageRequests.add(database, keys, this::mend));
        committer.follow(
                ends.peer() == null
                        ? ReplicationIdHistory.of(readFrom.replicationId())
                        : ends.peer().history());
    }

    /** Called by the worker, once. */
    void follow(LogSource source) throws IOException {
        feed = source.follow(readFrom, wake);
        batches.handOver(this);
    }

    CompletableFuture<Checkpoint> ended() {
        return ended;
    }

    BatchCommitter.Confirmed confirmed() {
        return committer.confirmed();
    }

    boolean isShardGone() {
        return shardGone;
    }

    SyncLoopFilter route() {
        return committer.route();
    }

    ImageRequester collector() {
        return requester;
    }

    /** Called by the worker, about once a second. */
    void targetSampled(List<ServerInfo> masters, long targetTime) {
        clocks.targetSampled(targetTime);
        committer.owed().targetEvicts(!twoWay && masters.stream().anyMatch(ServerInfo::mayEvictSoon));
        committer.errorsSoFar(Target.errors(masters));
        committer.route().target(masters);
    }

    boolean isLastBatchInDoubt() {
        return committer.isLastBatchInDoubt();
    }

    /** Ends without a failure, after the unit that is being read. */
    void finishSoon() {
        loop.execute(() -> {
            finishing = true;
            wake.run();
        });
    }

    VerificationPauses holds() {
        return pauses;
    }

    @Override
    public void start() {
        started = true;
        timer = loop.scheduleWithFixedDelay(CrashHandler.onFailureOf(this::everySecond), 1, 1, TimeUnit.SECONDS);
    }

    private void everySecond() {
        reportDue = true;
        committer.warnOfShortcomings();
        // Behind a backlog, a sample is late and would show a difference that is not there.
        if (freshness.isCaughtUp()) {
            progress.warn("clocks", clocks.warning());
        }
        wake.run();
    }

    @Override
    public void answered() {
        if (batches.canCommit()) {
            boolean wrote = committer.confirm();
            if (!committer.isMending()) {
                requester.confirmed();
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
            batches.abort(e instanceof IOException ? e : Fault.unexpected(e));
        }
    }

    private void fill() throws IOException {
        if (isBetweenUnits()) {
            pauses.recordOwedKeys();
            imageRequests.send(requireNonNull(feed));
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
            if (inImage || !translator.abandonUnit()) {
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
            pause = loop.schedule(wake::later, Math.max(nanos, SHORTEST_PAUSE_NANOS), TimeUnit.NANOSECONDS);
        }
        return nanos == 0;
    }

    private boolean wantsMore() {
        return failure == null
                && !ended.isDone()
                && !pauses.isHolding()
                && !translator.needsEmptyBatch()
                && batches.isWritable()
                && (!isBetweenUnits() || !(batches.isFull() || isFinishing()));
    }

    private boolean isBetweenUnits() {
        return failure != null
                || translator.needsEmptyBatch()
                || (translator.isBetweenUnits() && reader.isBetweenCommands());
    }

    private boolean isFinishing() {
        return finishing || failure != null || translator.settledOffset() >= stopAt;
    }

    /** Returns whether it has made room for another batch. */
    private boolean send() throws IOException {
        if (!batches.canCommit() || !isBetweenUnits() || ended.isDone()) {
            return false;
        }
        long offset = translator.settledOffset();
        boolean atStop = offset == stopAt && committer.storedOffset() < stopAt;
        if (committer.hasWork() || atStop) {
            StreamPosition settled = translator.settled();
            committer.commit(atStop ? settled : translator.written(), settled, freshness.asOf(offset));
            return true;
        }
        if (failure != null) {
            throw failure;
        }
        pauses.standsStill();
        if (isFinishing()) {
            ended.complete(committer.stored());
        } else if (reportDue) {
            reportDue = false;
            committer.idle(translator.settled(), freshness.asOf(offset));
        }
        return false;
    }

    @Override
    public void history(ReplicationIdHistory history) throws Fault {
        if (SyncPlanner.isLost(begunUpTo, history)) {
            throw new Fault(
                    FaultReason.LOG_GAP, "A failover of the source has lost writes from before " + begunUpTo + ".");
        }
        translator.nextHistory(history.currentId());
        committer.follow(history);
        if (ownership != null) {
            ownership.sampled(null);
        }
    }

    @Override
    public void writes(StreamFrame frame) throws IOException {
        if (frame.endOffset() > stopAt) {
            frame.end = frame.start + (int) Math.max(0, stopAt - frame.offset);
            frame.completeAsOf = 0;
        }
        translator.nextFrame(frame);
        read(frame);
    }

    private void read(StreamFrame frame) throws IOException {
        reader.read(frame);
        unread = frame.length() > 0 ? frame : null;
        if (unread == null && isBetweenUnits()) {
            freshness.completeAsOf(frame.completeAsOf);
        }
        reportDue |= batches.isEmpty();
    }

    @Override
    public void offsetSample(OffsetSample offsetSample) {
        freshness.sampled(offsetSample);
        committer.sampled(offsetSample);
        shardGone = offsetSample.isShardGone();
        if (ownership != null) {
            ownership.sampled(offsetSample);
        }
        reportDue = true;
        if (offsetSample.trouble() != null) {
            progress.stop(offsetSample.trouble());
            progress.lostSource();
        } else if (offsetSample.takenAt() > 0) {
            progress.heard(offsetSample.offset(), offsetSample);
            clocks.sourceSampled(offsetSample.sourceTime());
            committer.owed().targetIsAhead(clocks.isTargetAhead());
        }
    }

    @Override
    public void images(KeyImages images) throws IOException {
        imageRequests.answer(images);
    }

    private void mend(KeyImages images) throws IOException {
        try {
            inImage = true;
            requester.received(images, committer.write(images));
            inImage = false;
        } catch (RdbException e) {
            throw Fault.of(e, FaultReason.SNAPSHOT_UNREADABLE, "Cannot apply the image of a key");
        }

        reportDue = true;
    }

    @Override
    public void closed(Throwable cause) {
        ended.completeExceptionally(cause);
        if (timer != null) {
            timer.cancel(false);
        }
    }

    @Override
    public void close() {
        committer.close();
        ended.cancel(false);
        if (feed != null) {
            feed.close();
        }
    }
}
