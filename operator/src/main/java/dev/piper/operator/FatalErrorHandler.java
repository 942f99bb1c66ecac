package dev.piper.operator;

import io.quarkus.runtime.StartupEvent;
import jakarta.annotation.Priority;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.util.Objects;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Stream;

/**
 * Ends the operator at a failure that nothing handles, so that it gives up its Lease instead of holding it with a thread
 * missing. The libraries' pools catch an {@link Error} and only log it, so the log is watched too.
 */
@Singleton
class FatalErrorHandler {
    /** As after {@code -XX:+ExitOnOutOfMemoryError}. */
    private static final int EXIT_CODE = 3;

    private static final int MOST_CAUSES = 20;

    void start(@Observes @Priority(1) StartupEvent event) {
        install();
    }

    static void install() {
        Thread.setDefaultUncaughtExceptionHandler(FatalErrorHandler::halt);
        Logger.getLogger("").addHandler(new LoggedErrors());
    }

    private static void halt(Thread thread, Throwable failure) {
        try {
            System.err.println("Exiting, because thread " + thread.getName() + " met a failure that it cannot handle.");
            failure.printStackTrace(System.err);
        } finally {
            Runtime.getRuntime().halt(EXIT_CODE);
        }
    }

    private static final class LoggedErrors extends Handler {
        @Override
        public void publish(LogRecord entry) {
            if (entry.getLevel().intValue() >= Level.WARNING.intValue()
                    && Stream.iterate(entry.getThrown(), Objects::nonNull, Throwable::getCause)
                            .limit(MOST_CAUSES)
                            .anyMatch(Error.class::isInstance)) {
                halt(Thread.currentThread(), entry.getThrown());
            }
        }

        @Override
        public void flush() {
            // It keeps nothing.
        }

        @Override
        public void close() {
            // It holds nothing.
        }
    }
}
