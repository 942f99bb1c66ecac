package dev.piper.e2e.stored;

import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** Takes connections on loopback, and serves each on a thread of its own. */
final class LinkListener implements Fixture {
    interface Session {
        void serve(Socket reader) throws IOException;
    }

    /** What the sessions have failed with, other than the end of a connection. */
    final List<Throwable> failures = new CopyOnWriteArrayList<>();

    private final ServerSocket listener = Loopback.listen();
    private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();

    LinkListener(Session session) {
        inBackground(() -> {
            while (true) {
                Socket reader = listener.accept();
                sockets.add(reader);
                inBackground(() -> {
                    try (reader) {
                        session.serve(reader);
                        return null;
                    }
                });
            }
        });
    }

    void inBackground(Callable<?> work) {
        Thread thread = new Thread(() -> {
            try {
                work.call();
            } catch (IOException closed) {
                // Either end may hang up at any time.
            } catch (Exception | AssertionError e) {
                failures.add(e);
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    int port() {
        return listener.getLocalPort();
    }

    @Override
    public void close() {
        Loopback.close(listener);
        sockets.forEach(Loopback::close);
    }
}
