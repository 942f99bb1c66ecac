package dev.piper.runtime.redis.connection;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Fault;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.KeyScanCursor;
import io.lettuce.core.LettuceFutures;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisCommandTimeoutException;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScanArgs;
import io.lettuce.core.ScanCursor;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslOptions;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.SocketAddressResolver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A second connection to a server, for scans. It connects on first use, and again after a failure. */
public final class SideConnection implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(3);
    private static final int PAGE_KEYS = 1000;

    /** Takes one page of a scan. */
    public interface PageVisitor {
        /** Returns whether to go on. */
        boolean visit(List<byte[]> keys) throws IOException;
    }

    private final NetworkThreads network;
    private final RedisAccess access;
    private final Address address;
    private @Nullable RedisClient client;
    private @Nullable StatefulRedisConnection<byte[], byte[]> connection;
    private int database;

    public SideConnection(NetworkThreads network, RedisAccess access, Address address) {
        this.network = network;
        this.access = access;
        this.address = address;
    }

    /** Runs commands in a database. {@code what} names them in a fault. */
    private <T> T ask(String what, int inDatabase, Function<RedisCommands<byte[], byte[]>, T> question) throws Fault {
        try {
            RedisCommands<byte[], byte[]> commands = connected().sync();
            if (database != inDatabase) {
                commands.select(inDatabase);
                database = inDatabase;
            }
            return question.apply(commands);
        } catch (RedisCommandExecutionException e) {
            throw access.side().refusal(address, what, String.valueOf(e.getMessage()));
        } catch (RedisCommandTimeoutException e) {
            close();
            throw access.side()
                    .unreachable(address, new SocketTimeoutException("no answer in " + TIMEOUT.toSeconds() + " s"));
        } catch (RedisException e) {
            close();
            throw e.getCause() instanceof RedisCommandExecutionException refused
                    ? access.side().refusal(address, what, String.valueOf(refused.getMessage()))
                    : access.side().unreachable(address, e);
        }
    }

    public void scan(int inDatabase, PageVisitor visitor) throws IOException {
        ScanCursor cursor = ScanCursor.INITIAL;
        while (!cursor.isFinished()) {
            ScanCursor from = cursor;
            KeyScanCursor<byte[]> page =
                    ask("SCAN", inDatabase, redis -> redis.scan(from, ScanArgs.Builder.limit(PAGE_KEYS)));
            if (!visitor.visit(page.getKeys())) {
                return;
            }
            cursor = page;
        }
    }

    /** Each key's {@code PTTL}, asked in one pipeline. */
    public List<Long> timesToLive(int inDatabase, List<byte[]> keys) throws Fault {
        return ask("PTTL", inDatabase, redis -> {
            List<RedisFuture<Long>> replies =
                    keys.stream().map(requireNonNull(connection).async()::pttl).toList();
            return replies.stream()
                    .map(reply -> LettuceFutures.awaitOrCancel(reply, TIMEOUT.toMillis(), TimeUnit.MILLISECONDS))
                    .toList();
        });
    }

    private StatefulRedisConnection<byte[], byte[]> connected() throws Fault {
        if (connection == null) {
            RedisURI.Builder uri = RedisURI.Builder.redis(address.host(), address.port())
                    .withTimeout(TIMEOUT)
                    .withLibraryName("")
                    .withLibraryVersion("");
            Credentials credentials = access.credentials();
            if (credentials != null && credentials.username() != null) {
                uri.withAuthentication(credentials.username(), credentials.password());
            } else if (credentials != null) {
                uri.withPassword(credentials.password().toCharArray());
            }
            close();
            RedisTls tls = access.tls();
            client = RedisClient.create(
                    tls == null ? network.lettuce() : verifying(tls.nameOf(address)),
                    uri.withSsl(tls != null).build());
            client.setOptions(ClientOptions.builder()
                    .sslOptions(tls == null ? SslOptions.create() : tls.lettuceOptions())
                    .autoReconnect(false)
                    .pingBeforeActivateConnection(false)
                    .protocolVersion(ProtocolVersion.RESP2)
                    .socketOptions(
                            SocketOptions.builder().connectTimeout(TIMEOUT).build())
                    .build());
            connection = client.connect(ByteArrayCodec.INSTANCE);
        }
        return connection;
    }

    /** Lettuce verifies the name that its socket address carries. These resources share all their threads. */
    private ClientResources verifying(String name) throws Fault {
        try {
            InetSocketAddress named = new InetSocketAddress(
                    InetAddress.getByAddress(
                            name, address.resolve().getAddress().getAddress()),
                    address.port());
            return network.lettuce()
                    .mutate()
                    .socketAddressResolver(new SocketAddressResolver() {
                        @Override
                        public SocketAddress resolve(RedisURI ignored) {
                            return named;
                        }
                    })
                    .build();
        } catch (IOException e) {
            throw access.side().unreachable(address, e);
        }
    }

    @Override
    public void close() {
        if (client != null) {
            // Waited for, or it may outlive the threads that it needs. Unlike shutdown(), this ignores an interrupt.
            client.shutdownAsync(0, 0, TimeUnit.SECONDS)
                    .orTimeout(1, TimeUnit.SECONDS)
                    .exceptionally(failure -> null)
                    .join();
        }
        client = null;
        connection = null;
        database = 0;
    }
}
