package dev.piper.runtime.app.http;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.app.group.Piper;
import io.quarkus.runtime.ShutdownEvent;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import org.jspecify.annotations.Nullable;

/** Hands Quarkus the piper, which starts first: writes flow again before the framework is up. */
@Singleton
public class PiperBeanProducer {
    private static volatile @Nullable Piper running;

    public static void set(Piper piper) {
        running = piper;
    }

    @Produces
    @Singleton
    Piper piper() {
        return requireNonNull(running, "no piper has been started");
    }

    void stop(@Observes ShutdownEvent event) {
        Piper piper = running;
        if (piper != null) {
            piper.close();
        }
    }
}
