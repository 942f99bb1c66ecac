package dev.piper.operator;

import dev.piper.console.LintFreeMeters;
import io.micrometer.core.instrument.config.MeterFilter;
import io.vertx.ext.web.Router;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;

/** Makes all of {@code /metrics} pass {@code promtool check metrics}, the libraries' meters included. */
@Singleton
class MetricsEndpointSetup {

    /** Quarkus answers curl in OpenMetrics, which promtool cannot read. */
    void preferPlainText(@Observes Router router) {
        router.get("/metrics").order(-2).handler(scrape -> {
            if (!String.valueOf(scrape.request().getHeader("Accept")).contains("openmetrics")) {
                scrape.request().headers().set("Accept", "text/plain");
            }
            scrape.next();
        });
    }

    @Produces
    @Singleton
    MeterFilter lintFree() {
        return new LintFreeMeters();
    }
}
