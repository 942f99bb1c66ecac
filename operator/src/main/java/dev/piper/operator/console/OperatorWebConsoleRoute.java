package dev.piper.operator.console;

import dev.piper.console.Console;
import io.quarkus.runtime.ShutdownEvent;
import io.vertx.ext.web.Router;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.time.Clock;

/** {@code GET /}: the console, with every group that the operator serves. */
@Singleton
class OperatorWebConsoleRoute {
    private final Console console;

    OperatorWebConsoleRoute(ConsoleResourceCacheReader groups) {
        console = new Console("all groups", groups::read, groups::gateways, Clock.systemUTC());
    }

    void register(@Observes Router router) {
        console.start(router);
    }

    void stop(@Observes ShutdownEvent event) {
        console.close();
    }
}
