package dev.piper.e2e.bench;

import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Stands in a link as a network with a round trip, and counts what the server sends. It ends TCP at both sides. */
final class DelayLine implements Fixture {
    private static final int CHUNK_BYTES = 64 * 1024;

    private record Chunk(byte[] bytes, long dueAt) {}

    private interface Work {
        void run() throws IOException, InterruptedException;
    }

    private final long delayNanos;
    private final ServerSocket listener = Loopback.listen();
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final AtomicLong bytesFromServer = new AtomicLong();

    DelayLine(Duration roundTrip) {
        delayNanos = roundTrip.toNanos() / 2;
    }

    /** Returns the port that leads to the server's. */
    int leadTo(int serverPort) {
        start(listener, () -> {
            while (!listener.isClosed()) {
                Socket client = listener.accept();
                start(client, () -> join(client, serverPort));
            }
        });
        return listener.getLocalPort();
    }

    long bytesFromServer() {
        return bytesFromServer.get();
    }

    private void join(Socket client, int serverPort) throws IOException, InterruptedException {
        try (Socket server = new Socket(InetAddress.getLoopbackAddress(), serverPort)) {
            start(server, () -> carry(client, server, new AtomicLong()));
            carry(server, client, bytesFromServer);
        }
    }

    private void carry(Socket from, Socket to, AtomicLong counted) throws IOException, InterruptedException {
        BlockingQueue<Chunk> underWay = new LinkedBlockingQueue<>();
        start(to, () -> deliver(underWay, to));
        byte[] buffer = new byte[CHUNK_BYTES];
        for (int count = from.getInputStream().read(buffer);
                count > 0;
                count = from.getInputStream().read(buffer)) {
            counted.addAndGet(count);
            underWay.put(new Chunk(Arrays.copyOf(buffer, count), System.nanoTime() + delayNanos));
        }
    }

    private static void deliver(BlockingQueue<Chunk> underWay, Socket to) throws IOException, InterruptedException {
        to.setTcpNoDelay(true);
        while (!to.isClosed()) {
            Chunk chunk = underWay.take();
            TimeUnit.NANOSECONDS.sleep(chunk.dueAt() - System.nanoTime());
            to.getOutputStream().write(chunk.bytes());
        }
    }

    /** However the work ends, the socket is closed, which is all that the pipers need to hear. */
    private void start(Closeable socket, Work work) {
        threads.execute(() -> {
            try (socket) {
                work.run();
            } catch (IOException | InterruptedException ended) {
                Thread.currentThread().interrupt();
            }
        });
    }

    @Override
    public void close() {
        Loopback.close(listener);
        threads.shutdownNow();
    }
}
