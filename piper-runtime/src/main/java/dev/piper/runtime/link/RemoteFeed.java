package dev.piper.runtime.link;

import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.List;

/** A feed as it arrives over a link. Credit goes back as its events are taken, so a slow reader holds back only itself. */
final class RemoteFeed implements Feed {
    private final LinkConnection link;
    private final PayloadCodec codec = new PayloadCodec();
    private final Frame frame = new Frame();
    private long offset;

    RemoteFeed(LinkConnection link, long offset) {
        this.link = link;
        this.offset = offset;
    }

    @Override
    public boolean poll(Handler handler) throws IOException {
        ByteBuf in = link.poll();
        if (in == null) {
            return false;
        }
        Object event = link.decode(in, this::decode);
        if (event instanceof History history) {
            handler.history(history);
        } else if (event instanceof Tick tick) {
            handler.tick(tick);
        } else if (event instanceof Images images) {
            handler.images(images);
        } else {
            link.consumed(frame.length());
            handler.writes(frame);
        }
        return true;
    }

    private Object decode(ByteBuf in) {
        Message message = Message.read(in);
        return switch (message) {
            case HISTORY -> Wire.history(in);
            case TICK -> Wire.tick(in, link.address(), link.peerClock());
            case IMAGES -> Wire.images(in, link.address());
            case WRITES -> {
                codec.readFrame(in, frame, link.peerClock());
                if (frame.offset != offset) {
                    throw new IllegalArgumentException("a frame starts at " + frame.offset + " instead of " + offset);
                }
                offset = frame.endOffset();
                yield frame;
            }
            default -> throw message.outOfTurn();
        };
    }

    @Override
    public void requestImages(int database, List<byte[]> keys) {
        link.send(Message.WANT_IMAGES, out -> Wire.putKeys(out.writeInt(database), keys));
    }

    @Override
    public void close() {
        link.close();
        codec.close();
    }
}
