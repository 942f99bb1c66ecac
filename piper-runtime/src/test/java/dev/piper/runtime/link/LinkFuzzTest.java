package dev.piper.runtime.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.redis.Address;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.time.Clock;
import java.util.Arrays;
import java.util.UUID;

class LinkFuzzTest {
    private static final Address PEER = new Address("127.0.0.1", 1);
    private static final LinkKeys KEYS =
            new LinkKeys("link", "a-token-that-no-input-holds-" + UUID.randomUUID(), null, null, null);

    /** The first byte picks who gets the rest. */
    @FuzzTest(maxDuration = "10m")
    void badBytesGiveANamedErrorAndNeverAWrongFrame(byte[] bytes) throws IOException {
        if (bytes.length == 0) {
            return;
        }
        ByteBuf rest = Unpooled.wrappedBuffer(bytes, 1, bytes.length - 1);
        switch (bytes[0] & 3) {
            case 0 -> toServer(rest);
            case 1 -> toReader(rest);
            case 2 -> asAnswer(rest);
            default -> roundTrip(bytes);
        }
    }

    private static void toServer(ByteBuf bytes) {
        EmbeddedChannel channel = new EmbeddedChannel();
        MessageSplitter splitter = new MessageSplitter();
        Lobby.Stay stay = new Lobby().enter(channel);
        LinkServer.Sources sources = (listen, peer) -> {
            throw new AssertionError("served without the token");
        };
        channel.pipeline()
                .addLast(
                        stay,
                        splitter,
                        new ServerSession(
                                channel,
                                splitter,
                                stay,
                                KEYS,
                                sources,
                                new OfferedSnapshots(),
                                null,
                                Clock.systemUTC()));
        channel.writeInbound(bytes);
        ByteBuf answer = channel.readOutbound();
        if (answer != null) {
            assertThat(Message.read(answer.skipBytes(Message.LENGTH_BYTES))).isEqualTo(Message.FAULT);
            answer.release();
        }
        channel.finishAndReleaseAll();
    }

    private static void toReader(ByteBuf bytes) throws IOException {
        LinkConnection link = new LinkConnection(PEER, Clock.systemUTC());
        EmbeddedChannel channel = new EmbeddedChannel();
        link.attach(channel, null, 1);
        link.openWindow();
        channel.writeInbound(bytes);
        channel.finishAndReleaseAll();
        long[] offset = {0};
        Feed.Handler handler = new Feed.Handler() {
            @Override
            public void history(History history) {
                assertThat(history.ids()).allMatch(History::isId);
            }

            @Override
            public void writes(Frame frame) {
                assertThat(frame.offset).isEqualTo(offset[0]);
                assertThat(frame.length()).isBetween(1, Frame.MAX_LENGTH);
                offset[0] = frame.endOffset();
            }

            @Override
            public void tick(Tick tick) {
                assertThat(tick.trouble() == null ? "" : tick.trouble().getMessage())
                        .doesNotContain("\n");
            }

            @Override
            public void images(Images images) {
                assertThat(images.images()).hasSizeLessThanOrEqualTo(Images.MAX_KEYS);
            }
        };
        try (Feed feed = new RemoteFeed(link, 0)) {
            while (true) {
                assertThat(feed.poll(handler))
                        .as("a closed link ends in a fault")
                        .isTrue();
            }
        } catch (Fault fault) {
            assertThat(fault.getMessage()).contains(PEER.toString());
        }
    }

    private static void asAnswer(ByteBuf bytes) {
        try {
            assertThat(Wire.description(bytes.duplicate(), PEER, new PeerClock())
                            .identity())
                    .doesNotContain(" ", "=");
            assertThat(Wire.snapshot(bytes, new PeerClock()).id()).doesNotContain(" ", "/");
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            assertThat(new LinkConnection(PEER, Clock.systemUTC()).fail(e))
                    .hasMessageContaining("not Piper's link protocol");
        }
    }

    private static void roundTrip(byte[] bytes) {
        int length = Math.min(bytes.length, Frame.MAX_LENGTH);
        ByteBuf wire = Unpooled.buffer();
        Frame frame = new Frame();
        try (PayloadCodec codec = new PayloadCodec()) {
            codec.put(wire, bytes, 0, length);
            codec.read(wire.duplicate(), frame);
            assertThat(Arrays.equals(frame.bytes, 0, frame.end, bytes, 0, length))
                    .isTrue();

            int place = Math.floorMod(Arrays.hashCode(bytes), wire.writerIndex());
            wire.setByte(place, wire.getByte(place) ^ 0x10);
            Throwable refused = catchThrowable(() -> codec.read(wire, frame));
            assertThat(refused instanceof RuntimeException
                            || Arrays.equals(frame.bytes, 0, frame.end, bytes, 0, length))
                    .isTrue();
        }
    }
}
