package dev.piper.runtime.link;

import static java.nio.file.StandardOpenOption.READ;
import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Crash;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Shard;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.store.KeyDigest;
import dev.piper.runtime.store.Keyspace;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One reader's connection, at the piper that holds the listen. It serves one request at a time. */
final class ServerSession extends SimpleChannelInboundHandler<ByteBuf> {
    private static final Logger LOG = Logger.getLogger(ServerSession.class);
    private static final int CHUNK_BYTES = 64 * 1024;
    private static final boolean FINDS_STARTS = true;

    private interface Request {
        void answer(Source source) throws IOException, InterruptedException;
    }

    private interface Reading<T> {
        T of(Keyspace keyspace) throws IOException;
    }

    private final Channel channel;
    private final MessageSplitter splitter;
    private final Lobby.Stay stay;
    private final LinkKeys keys;
    private final LinkServer.Sources sources;
    private final OfferedSnapshots offered;
    private final ExecutorService background;
    private final Clock clock;
    private @Nullable Source source;
    private Semaphore credit = new Semaphore(0);
    private @Nullable Future<?> running;
    private @Nullable FeedSender sender;
    private @Nullable Keyspace openKeyspace;
    private boolean failed;
    /** Null for a piper of the same group, which is not listed as a reader. */
    private LinkReader.@Nullable Origin origin;

    private @Nullable ReaderProgress progress;

    ServerSession(
            Channel channel,
            MessageSplitter splitter,
            Lobby.Stay stay,
            LinkKeys keys,
            LinkServer.Sources sources,
            OfferedSnapshots offered,
            ExecutorService background,
            Clock clock) {
        this.channel = channel;
        this.splitter = splitter;
        this.stay = stay;
        this.keys = keys;
        this.sources = sources;
        this.offered = offered;
        this.background = background;
        this.clock = clock;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf in) throws IOException {
        if (failed) {
            return;
        }
        Message message = Message.read(in);
        if (source == null) {
            greet(message, in);
            return;
        }
        switch (message) {
            case PING -> {
                long sentAt = in.readLong();
                Message.PONG.send(channel, out -> out.writeLong(sentAt).writeLong(clock.millis()));
            }
            case CREDIT -> {
                int bytes = in.readInt();
                credit.release(bytes);
                if (progress != null) {
                    progress.credited(bytes);
                }
                if (sender != null) {
                    sender.wake().run();
                }
            }
            case DESCRIBE -> describe(Wire.positionIfAny(in));
            case FIND_START -> findStart(Wire.positionIfAny(in));
            case LIST_SHARDS -> listShards();
            case FIND_SNAPSHOT -> findSnapshot(in.readLong(), in.readLong());
            case READ -> read(Wire.word(in), in.readLong(), new Semaphore(in.readInt()));
            case FOLLOW -> follow(Wire.position(in), new Semaphore(in.readInt()), Wire.option(in), Wire.option(in));
            case SCAN -> scan(Wire.text(in), in.readInt());
            case DIGEST -> digest(in.readInt(), in.readBoolean(), Wire.keys(in));
            case NEGOTIATE -> negotiate(Wire.text(in));
            case WANT_IMAGES ->
                requireNonNull(sender, "WANT_IMAGES came before FOLLOW").requestImages(in.readInt(), Wire.keys(in));
            default -> throw message.outOfTurn();
        }
    }

    private void greet(Message message, ByteBuf in) throws IOException {
        if (message != Message.HELLO || in.readLong() != Wire.MAGIC) {
            throw message.outOfTurn();
        }
        if (!keys.admits(Wire.bytes(in))) {
            throw new Fault(
                    Reason.AUTH_FAILED,
                    "The link's token is wrong. Copy it from this site's Secret to the one that"
                            + " spec.source.remote.linkSecretRef names.");
        }
        int oldest = in.readInt();
        int newest = in.readInt();
        if (oldest > Wire.VERSION || newest < Wire.VERSION) {
            throw new Fault(
                    Reason.LINK_REJECTED,
                    "This piper speaks link version " + Wire.VERSION + ", and the reader " + oldest + " to " + newest
                            + ". Upgrade the older one.");
        }
        String name = Wire.word(in);
        boolean peer = in.readBoolean();
        source = sources.open(name, peer);
        boolean ofShard = in.isReadable();
        String shard = ofShard ? Wire.shard(in) : null;
        if (shard != null) {
            try (Source listen = source) {
                source = listen.shard(shard);
            }
        }
        if (!peer && channel.remoteAddress() instanceof InetSocketAddress from) {
            origin = new LinkReader.Origin(new Address(from.getHostString(), from.getPort()), name, shard);
        }
        stay.admit();
        splitter.welcome();
        Message.WELCOME.send(
                channel,
                out -> out.writeInt(Wire.VERSION)
                        .writeLong(clock.millis())
                        .writeBoolean(ofShard)
                        .writeBoolean(FINDS_STARTS));
    }

    private void describe(@Nullable Position position) {
        inBackground(from -> {
            Description description = from.describe(position);
            Message.DESCRIPTION.send(channel, out -> Wire.putDescription(out, description));
        });
    }

    private void findStart(@Nullable Position gap) {
        inBackground(from -> {
            // A slave asks its master, which may be of an earlier release.
            Position start = from.startAfter(gap)
                    .orElseThrow(() -> new Fault(
                            Reason.LINK_REJECTED,
                            "The group's master is too old to read its log across gaps. Upgrade it."));
            Message.START.send(channel, out -> Wire.putPosition(out, start));
        });
    }

    private void listShards() {
        inBackground(from -> {
            List<Shard> roster = from.roster();
            Message.SHARDS.send(channel, out -> Wire.putRoster(out, roster));
        });
    }

    private void scan(String cursor, int count) {
        inBackground(from -> {
            Keyspace.Page page = withKeyspace(from, keyspace -> keyspace.scan(cursor, count));
            Message.PAGE.send(channel, out -> KeyspaceWire.putPage(out, page));
        });
    }

    private void digest(int database, boolean values, List<byte[]> names) {
        inBackground(from -> {
            List<KeyDigest> digests = withKeyspace(from, keyspace -> keyspace.digests(database, names, values));
            Message.DIGESTS.send(channel, out -> KeyspaceWire.putDigests(out, digests));
        });
    }

    private synchronized <T> T withKeyspace(Source from, Reading<T> reading) throws IOException {
        if (!channel.isActive()) {
            throw new EOFException("the reader has gone");
        }
        openKeyspace = openKeyspace == null ? from.keyspace() : openKeyspace;
        return reading.of(openKeyspace);
    }

    private synchronized void closeKeyspace() {
        if (openKeyspace != null) {
            openKeyspace.close();
        }
    }

    private void negotiate(String message) {
        inBackground(from -> {
            String answer = from.negotiate(message);
            Message.ANSWER.send(channel, out -> Wire.putText(out, answer));
        });
    }

    private void findSnapshot(long minOffset, long maxAgeMillis) {
        inBackground(from -> {
            Snapshot snapshot = from.snapshot(minOffset, maxAgeMillis);
            offered.add(snapshot);
            Message.SNAPSHOT.send(channel, out -> Wire.putSnapshot(out, snapshot));
        });
    }

    private @Nullable ReaderProgress track(boolean copying, @Nullable Snapshot snapshot, long start) {
        if (origin != null) {
            progress = new ReaderProgress(origin, copying, snapshot, start, credit.availablePermits(), clock);
            channel.attr(ReaderProgress.OF_CHANNEL).set(progress);
        }
        return progress;
    }

    private void read(String snapshotId, long offset, Semaphore granted) {
        credit = granted;
        ReaderProgress reader = track(true, offered.find(snapshotId), offset);
        inBackground(from -> {
            byte[] chunk = new byte[CHUNK_BYTES];
            try (InputStream snapshot = from.read(snapshotId, offset);
                    PayloadCodec codec = new PayloadCodec()) {
                while (true) {
                    int length = snapshot.readNBytes(chunk, 0, chunk.length);
                    if (length == 0) {
                        break;
                    }
                    granted.acquire(length);
                    Message.CHUNK.send(channel, out -> codec.put(out, chunk, 0, length));
                    if (reader != null) {
                        reader.sentChunk(length);
                    }
                }
            }
            Message.END.send(channel, out -> {});
        });
    }

    private void follow(Position position, Semaphore granted, boolean dropsEchoes, boolean continuedPayloads) {
        credit = granted;
        Consumer<Frame> beforeSending = dropsEchoes ? sources.echoRemover() : frame -> {};
        ReaderProgress reader = track(false, null, position.offset());
        if (reader != null) {
            beforeSending = beforeSending.andThen(frame -> reader.sentFrame(frame.length(), frame.capturedAt));
        }
        FeedSender next = new FeedSender(channel, granted, beforeSending, new PayloadCodec(continuedPayloads));
        inBackground(from -> next.start(from.follow(position, next.wake())));
        sender = next;
    }

    private void inBackground(Request request) {
        if (sender != null) {
            throw new IllegalArgumentException("a request came after FOLLOW");
        }
        Source from = requireNonNull(source);
        running = background.submit(Crash.onFailureOf(() -> {
            try {
                request.answer(from);
            } catch (IOException | RuntimeException e) {
                if (channel.isActive()) {
                    Fault fault = Fault.unexpected(e);
                    channel.eventLoop().execute(() -> fail(fault));
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        fail(cause);
    }

    private void fail(Throwable cause) {
        Crash.onErrorIn(cause);
        if (cause instanceof Fault fault && !failed) {
            ByteBuf message = Message.FAULT.begin(channel);
            Wire.putFault(message, fault);
            channel.writeAndFlush(Message.finish(message)).addListener(ChannelFutureListener.CLOSE);
        } else if (!failed) {
            LOG.debugf(
                    "Closing the link from %s: %s",
                    channel.remoteAddress(), cause.getClass().getSimpleName());
            channel.close();
        }
        failed = true;
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        if (running != null) {
            running.cancel(true);
        }
        if (sender != null) {
            sender.close();
        }
        if (running != null && !background.isShutdown()) {
            background.execute(this::closeKeyspace);
        }
        if (source != null) {
            source.close();
        }
    }
}
