package dev.piper.runtime.link;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.timeout.ReadTimeoutHandler;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Serves this piper's listens to other pipers. */
public final class LinkServer implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(LinkServer.class);
    private static final int SILENT_SECONDS = 10;

    /** Finds what a reader asks for. */
    public interface Sources {
        /** {@code peer} is true for a piper of the same group. */
        Source open(String listen, boolean peer) throws Fault;

        /** For one feed whose reader has said that it drops what two-way syncs wrote. */
        default Consumer<Frame> echoRemover() {
            return frame -> {};
        }
    }

    private record Door(LinkKeys keys, @Nullable SslContext tls) {}

    private final Address address;
    private final boolean allowInsecure;
    private final Sources sources;
    private final Network network;
    private final Clock clock;
    private final ChannelGroup readers = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
    private final Lobby lobby = new Lobby();
    private final OfferedSnapshots offered = new OfferedSnapshots();
    private volatile @Nullable Door door;
    private @Nullable Channel listener;

    public LinkServer(Address address, boolean allowInsecure, Sources sources, Network network, Clock clock) {
        this.address = address;
        this.allowInsecure = allowInsecure;
        this.sources = sources;
        this.network = network;
        this.clock = clock;
    }

    /** Listens with these keys from now on. Readers that came in with another token are sent away. */
    public void open(LinkKeys keys) throws Fault {
        Door before = door;
        if (listener != null && before != null && before.keys().equals(keys)) {
            return;
        }
        try {
            SslContext tls = keys.serverTls();
            if (tls == null && !allowInsecure && !address.resolve().getAddress().isLoopbackAddress()) {
                throw keys.needsTls(address, "tls.crt and tls.key");
            }
            door = new Door(keys, tls);
            if (before != null && !before.keys().token().equals(keys.token())) {
                readers.close();
            }
            if (listener == null) {
                listener = network.listen(address, new Greeter());
                LOG.infof("The link listens on %s, %s TLS", address, tls == null ? "without" : "with");
            }
        } catch (IOException e) {
            throw Fault.of(e, Reason.INVALID_CONFIG, "The link cannot listen on " + address + " (--link)");
        }
    }

    /** Those from outside the group that read a snapshot or follow a log now. */
    public List<LinkReader> readers() {
        return readers.stream()
                .flatMap(channel -> Stream.ofNullable(
                        channel.attr(ReaderProgress.OF_CHANNEL).get()))
                .map(ReaderProgress::report)
                .toList();
    }

    @Override
    public void close() {
        door = null;
        if (listener != null) {
            listener.close().awaitUninterruptibly();
            listener = null;
        }
        readers.close();
    }

    private final class Greeter extends ChannelInitializer<Channel> {
        @Override
        protected void initChannel(Channel channel) {
            readers.add(channel);
            Door current = door;
            if (current == null) {
                channel.close();
                return;
            }
            Lobby.Stay stay = lobby.enter(channel);
            channel.pipeline().addLast(stay, new ReadTimeoutHandler(SILENT_SECONDS));
            if (current.tls() != null) {
                channel.pipeline().addLast(current.tls().newHandler(channel.alloc()));
            }
            MessageSplitter splitter = new MessageSplitter();
            channel.pipeline()
                    .addLast(
                            splitter,
                            new ServerSession(
                                    channel,
                                    splitter,
                                    stay,
                                    current.keys(),
                                    sources,
                                    offered,
                                    network.background(),
                                    clock));
        }
    }
}
