package dev.piper.runtime.app.http;

import dev.piper.console.Console;
import dev.piper.console.view.GatewayView;
import dev.piper.runtime.app.config.GatewayConfig;
import dev.piper.runtime.app.group.Gateway;
import dev.piper.runtime.app.group.Piper;
import dev.piper.runtime.app.group.RunningProcess;
import io.quarkus.runtime.ShutdownEvent;
import io.vertx.ext.web.Router;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import org.eclipse.microprofile.config.inject.ConfigProperty;
import org.jspecify.annotations.Nullable;

/** {@code GET /}: the console, with this piper's group or this gateway. */
@Singleton
public class PiperWebConsoleRoute {
    private @Nullable Console console;

    void register(
            @Observes Router router, RunningProcess process, @ConfigProperty(name = "quarkus.http.port") int port) {
        if (process instanceof Piper piper) {
            ConsoleStatusCollector group = new ConsoleStatusCollector(piper, port, Clock.systemUTC());
            console = new Console(
                    piper.config().namespace() + "/" + piper.config().piper(),
                    () -> Optional.of(List.of(group.read())),
                    List::of,
                    Clock.systemUTC());
        } else {
            Gateway gateway = (Gateway) process;
            GatewayConfig config = gateway.config();
            console = new Console(
                    config.namespace() + "/" + config.name(),
                    () -> Optional.of(List.of()),
                    () -> List.of(new GatewayView(config.namespace(), config.name(), gateway.ownStatus())),
                    Clock.systemUTC());
        }
        console.start(router);
    }

    void stop(@Observes ShutdownEvent event) {
        if (console != null) {
            console.close();
        }
    }
}
