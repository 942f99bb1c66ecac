package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Signal;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Appends another piper's log of the same source to this one's. */
final class LogCopier implements Feed.Handler {
    private static final int EVENTS_IN_ONE_TURN = 256;

    private final Listen listen;
    private final Run run;
    private final Consumer<Tick> onTick;
    private final Signal wake;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private volatile @Nullable Feed feed;

    LogCopier(Listen listen, Run run, Consumer<Tick> onTick) {
        this.listen = listen;
        this.run = run;
        this.onTick = onTick;
        wake = new Signal(listen.loop(), this::pump);
    }

    /**
     * The run that the other log goes on from. Where it goes on from none, a new one starts at {@code otherwise}.
     *
     * @param other as described for the end of this log
     */
    static Run runToExtend(Log log, Description other, Position otherwise) throws Fault {
        Run run = log.current();
        if (run == null) {
            return log.beginRun(otherwise, History.of(otherwise.replicationId()));
        }
        if (other.continues()) {
            return run;
        }
        Position end = run.endPosition();
        Position fork =
                new Position(end.replicationId(), other.history().forks().getOrDefault(end.replicationId(), -1L), 0);
        return fork.offset() < end.offset() && run.reaches(fork)
                ? log.beginRun(fork, other.history())
                : log.beginRun(otherwise, History.of(otherwise.replicationId()));
    }

    /** Blocks until the feed fails, or {@code enough}, which is asked several times a second, says so. */
    void copy(Source from, BooleanSupplier enough) throws IOException {
        try (Feed opened = from.follow(run.endPosition(), wake)) {
            feed = opened;
            try {
                wake.later();
                while (!enough.getAsBoolean() && !Worker.ended(ended, 50)) {
                    // The event loop does the work.
                }
            } finally {
                listen.loop().submit(() -> ended.complete(null)).awaitUninterruptibly();
            }
        }
    }

    private void pump() {
        Feed opened = feed;
        if (opened == null || ended.isDone()) {
            return;
        }
        int events = 0;
        try {
            while (events < EVENTS_IN_ONE_TURN && opened.poll(this)) {
                events++;
            }
        } catch (IOException | RuntimeException e) {
            ended.completeExceptionally(e);
        }
        if (events == EVENTS_IN_ONE_TURN) {
            wake.later();
        }
        listen.bulletin().wakeReaders();
    }

    @Override
    public void history(History history) throws Fault {
        if (!history.equals(run.history())) {
            run.adopt(history);
        }
    }

    @Override
    public void writes(Frame frame) throws Fault {
        run.append(frame);
    }

    @Override
    public void tick(Tick tick) {
        onTick.accept(tick);
    }

    @Override
    public void images(Images images) {
        throw new IllegalStateException("a copy of a log asks for no images");
    }
}
