package dev.piper.runtime.app.http;

import dev.piper.console.Console;
import dev.piper.runtime.app.group.Piper;
import io.quarkus.runtime.ShutdownEvent;
import io.vertx.ext.web.Router;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import org.eclipse.microprofile.config.inject.ConfigProperty;

/** {@code GET /}: the console, with this piper's group. */
@Singleton
public class PiperWebConsoleRoute {
    private final Console console;

    PiperWebConsoleRoute(Piper piper, @ConfigProperty(name = "quarkus.http.port") int port) {
        ConsoleStatusCollector group = new ConsoleStatusCollector(piper, port, Clock.systemUTC());
        console = new Console(
                piper.config().namespace() + "/" + piper.config().piper(),
                () -> Optional.of(List.of(group.read())),
                Clock.systemUTC());
    }

    void register(@Observes Router router) {
        console.start(router);
    }

    void stop(@Observes ShutdownEvent event) {
        console.close();
    }
}
