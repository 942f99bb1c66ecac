package dev.piper.runtime.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Crash;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.CommandReader;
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
import dev.piper.runtime.repair.Collector;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Pulls a feed into batches as fast as the target takes them. It lives on the event loop, and never waits. */
final class Applier implements Batches.Driver, Feed.Handler, AutoCloseable {
    private static final int EVENTS_IN_ONE_TURN = 512;

    /** A batch for each paced command would cost the target more than the pace saves. */
    private static final long SHORTEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    private final Progress progress;
    private final Committer committer;
    private final Batches batches;
    private final EventLoop loop;
    private final @Nullable Tenure tenure;
    private final Position readFrom;
    private final Position begunUpTo;
    private final Translator translator;
    private final CommandReader reader;
    private final Freshness freshness;
    private final Collector collector;
    private final Signal wake;
    private final ImageRequests imageRequests;
    private final Holds holds;
    private final ClockDifference clocks;
    private final boolean twoWay;
    private final long stopAt;
    private final CompletableFuture<Checkpoint> ended = new CompletableFuture<>();
    private @Nullable Feed feed;
    private @Nullable ScheduledFuture<?> timer;

    private @Nullable Fault failure;
    private @Nullable Frame unread;
    private @Nullable Future<?> pause;
    private volatile boolean shardGone;
    private boolean started;
    private boolean finishing;
    private boolean reportDue;
    /** A failure may leave half a command in the batch. */
    private boolean inImage;

    Applier(Context context, Site site, DeadlineIndex deadlines, BigKeys bigKeys, Flushes flushes, Stretch stretch)
            throws IOException {
        Territory territory = site.territory();
        stopAt = stretch.stopAt();
        twoWay = territory.twoWay();
        clocks = new ClockDifference(context.clock());
        readFrom = stretch.readFrom();
        begunUpTo = stretch.from().begunUpTo(territory.target().furthest(stretch.from()));
        progress = context.progress();
        tenure = territory.tenure();
        committer = new Committer(context, site, deadlines, stretch, bigKeys.disputed());
        batches = committer.batches();
        loop = batches.loop();
        translator = new Translator(context, territory, committer, deadlines, flushes, stretch);
        reader = new CommandReader(translator);
        freshness = new Freshness(deadlines, progress.asOf());
        wake = new Signal(loop, this::pump);
        imageRequests = new ImageRequests(loop, wake);
        holds = new Holds(loop, committer.debts(), ended, wake, imageRequests);
        collector = new Collector(
                territory,
                committer.debts(),
                bigKeys.keys(),
                (database, keys) -> imageRequests.add(database, keys, this::mend));
        committer.follow(
                site.peer() == null
                        ? History.of(readFrom.replicationId())
                        : site.peer().history());
    }

    /** Called by the worker, once. */
    void follow(Source source) throws IOException {
        feed = source.follow(readFrom, wake);
        batches.handOver(this);
    }

    CompletableFuture<Checkpoint> ended() {
        return ended;
    }

    Committer.Confirmed confirmed() {
        return committer.confirmed();
    }

    boolean isShardGone() {
        return shardGone;
    }

    Route route() {
        return committer.route();
    }

    Collector collector() {
        return collector;
    }

    /** Called by the worker, about once a second. */
    void targetSampled(List<Info> masters, long targetTime) {
        clocks.targetSampled(targetTime);
        committer.debts().targetEvicts(!twoWay && masters.stream().anyMatch(Info::mayEvictSoon));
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

    Holds holds() {
        return holds;
    }

    @Override
    public void start() {
        started = true;
        timer = loop.scheduleWithFixedDelay(Crash.onFailureOf(this::everySecond), 1, 1, TimeUnit.SECONDS);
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
        if (batches.isGateOpen()) {
            boolean wrote = committer.confirm();
            if (!committer.isMending()) {
                collector.confirmed();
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
            holds.recordDebts();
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
                && !holds.isHolding()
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
        if (!batches.isGateOpen() || !isBetweenUnits() || ended.isDone()) {
            return false;
        }
        long offset = translator.settledOffset();
        boolean atStop = offset == stopAt && committer.storedOffset() < stopAt;
        if (committer.hasWork() || atStop) {
            Position settled = translator.settled();
            committer.commit(atStop ? settled : translator.written(), settled, freshness.asOf(offset));
            return true;
        }
        if (failure != null) {
            throw failure;
        }
        holds.standsStill();
        if (isFinishing()) {
            ended.complete(committer.stored());
        } else if (reportDue) {
            reportDue = false;
            committer.idle(translator.settled(), freshness.asOf(offset));
        }
        return false;
    }

    @Override
    public void history(History history) throws Fault {
        if (Planner.isLost(begunUpTo, history)) {
            throw new Fault(Reason.LOG_GAP, "A failover of the source has lost writes from before " + begunUpTo + ".");
        }
        translator.nextHistory(history.currentId());
        committer.follow(history);
        if (tenure != null) {
            tenure.sampled(null);
        }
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
        committer.sampled(tick);
        shardGone = tick.isShardGone();
        if (tenure != null) {
            tenure.sampled(tick);
        }
        reportDue = true;
        if (tick.trouble() != null) {
            progress.stop(tick.trouble());
            progress.lostSource();
        } else if (tick.takenAt() > 0) {
            progress.heard(tick.offset(), tick);
            clocks.sourceSampled(tick.sourceTime());
            committer.debts().targetIsAhead(clocks.isTargetAhead());
        }
    }

    @Override
    public void images(Images images) throws IOException {
        imageRequests.answer(images);
    }

    private void mend(Images images) throws IOException {
        try {
            inImage = true;
            collector.received(images, committer.write(images));
            inImage = false;
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot apply the image of a key");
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
