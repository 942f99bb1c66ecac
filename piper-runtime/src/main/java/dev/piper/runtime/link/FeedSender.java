package dev.piper.runtime.link;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Signal;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Pushes a feed down a link as it grows, as far as the reader's credit goes. */
final class FeedSender implements Feed.Handler, AutoCloseable {
    private static final int EVENTS_IN_ONE_TURN = 256;

    private final Channel channel;
    private final Semaphore credit;
    private final Consumer<Frame> beforeSending;
    private final Signal wake;
    private final PayloadCodec codec;
    private @Nullable Feed feed;
    /** A frame is sent whole, so this goes below zero. */
    private long bytesAllowed;

    /** It may come while the feed is still being opened. */
    private @Nullable Consumer<Feed> imageRequest;

    private boolean closed;

    FeedSender(Channel channel, Semaphore credit, Consumer<Frame> beforeSending, PayloadCodec codec) {
        this.codec = codec;
        this.beforeSending = beforeSending;
        this.channel = channel;
        this.credit = credit;
        wake = new Signal(channel.eventLoop(), this::push);
    }

    Signal wake() {
        return wake;
    }

    /** May be called from any thread. */
    void start(Feed opened) {
        channel.eventLoop().execute(() -> {
            feed = opened;
            if (closed) {
                close();
            }
            wake.run();
        });
    }

    void requestImages(int database, List<byte[]> keys) {
        imageRequest = opened -> opened.requestImages(database, keys);
        wake.run();
    }

    private void push() {
        if (feed == null) {
            return;
        }
        if (imageRequest != null) {
            imageRequest.accept(feed);
            imageRequest = null;
        }
        bytesAllowed += credit.drainPermits();
        int events = 0;
        try {
            while (bytesAllowed > 0 && events < EVENTS_IN_ONE_TURN && feed.poll(this)) {
                events++;
            }
        } catch (IOException | RuntimeException e) {
            close();
            channel.pipeline().fireExceptionCaught(Fault.unexpected(e));
        }
        if (events == EVENTS_IN_ONE_TURN) {
            wake.later();
        }
        if (events > 0) {
            channel.flush();
        }
    }

    @Override
    public void history(History history) {
        Message.HISTORY.send(channel, out -> Wire.putHistory(out, history));
    }

    @Override
    public void writes(Frame frame) {
        beforeSending.accept(frame);
        ByteBuf message = Message.WRITES.begin(channel);
        codec.putFrame(message, frame);
        bytesAllowed -= frame.length();
        channel.write(Message.finish(message));
    }

    @Override
    public void tick(Tick tick) {
        Message.TICK.send(channel, out -> Wire.putTick(out, tick));
    }

    @Override
    public void images(Images images) {
        Message.IMAGES.send(channel, out -> Wire.putImages(out, images));
    }

    @Override
    public void close() {
        closed = true;
        codec.close();
        if (feed != null) {
            feed.close();
            feed = null;
        }
    }
}
