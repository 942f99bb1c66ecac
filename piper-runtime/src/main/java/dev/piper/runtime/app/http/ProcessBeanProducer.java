package dev.piper.runtime.app.http;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.app.group.RunningProcess;
import io.quarkus.runtime.ShutdownEvent;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import org.jspecify.annotations.Nullable;

/** Hands Quarkus the piper or the gateway, which starts first: writes flow again before the framework is up. */
@Singleton
public class ProcessBeanProducer {
    private static volatile @Nullable RunningProcess running;

    public static void set(RunningProcess process) {
        running = process;
    }

    @Produces
    @Singleton
    RunningProcess process() {
        return requireNonNull(running, "nothing has been started");
    }

    void stop(@Observes ShutdownEvent event) {
        RunningProcess process = running;
        if (process != null) {
            process.close();
        }
    }
}
