package dev.piper.runtime.twoway;

import dev.piper.runtime.conflict.Observer;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Signal;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import io.netty.channel.EventLoop;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Feeds one of a site's own streams to its observer, on the event loop that captures it. */
final class Follower implements Feed.Handler, AutoCloseable {
    private static final int EVENTS_IN_ONE_TURN = 16;
    private static final long MILESTONE_MILLIS = 250;

    private final Source source;
    private final Observer observer;
    private final EventLoop loop;
    private final Signal wake;
    private volatile @Nullable Feed feed;
    private volatile History history;
    private volatile long offset;
    private volatile @Nullable Fault trouble;
    private volatile @Nullable Fault failure;
    private long milestoneAt;

    /** Closes the source in the end. */
    Follower(Source source, Observer observer, History history, EventLoop loop) {
        this.source = source;
        this.observer = observer;
        this.history = history;
        this.loop = loop;
        wake = new Signal(loop, this::pump);
    }

    void start(Position from) throws IOException {
        offset = from.offset();
        feed = source.follow(from, wake);
        wake.later();
    }

    private void pump() {
        Feed running = feed;
        try {
            for (int events = 0; running != null && failure == null && running.poll(this); events++) {
                if (events == EVENTS_IN_ONE_TURN) {
                    wake.later();
                    return;
                }
            }
        } catch (IOException | RuntimeException e) {
            failure = Fault.unexpected(e);
        }
    }

    @Override
    public void history(History next) {
        observer.follow(next);
        history = next;
    }

    @Override
    public void writes(Frame frame) throws IOException {
        long end = frame.endOffset();
        observer.read(frame);
        offset = end;
        if (Math.abs(frame.capturedAt - milestoneAt) >= MILESTONE_MILLIS) {
            milestoneAt = frame.capturedAt;
            observer.milestone();
        }
    }

    @Override
    public void tick(Tick tick) {
        trouble = tick.trouble();
        if (tick.takenAt() > 0) {
            observer.clockOffset(tick.sourceTime() - tick.takenAt());
        }
        observer.milestone();
    }

    @Override
    public void images(Images images) {
        // It asks for none.
    }

    Observer observer() {
        return observer;
    }

    History known() {
        return history;
    }

    long offset() {
        return offset;
    }

    /** Why the listen is not capturing. */
    @Nullable
    Fault trouble() {
        return trouble;
    }

    /** Why it has stopped for good. */
    @Nullable
    Fault failure() {
        return failure;
    }

    @Override
    public void close() {
        Feed running = feed;
        feed = null;
        if (running != null && !loop.isShuttingDown()) {
            loop.submit(running::close).awaitUninterruptibly();
        }
        source.close();
    }
}
