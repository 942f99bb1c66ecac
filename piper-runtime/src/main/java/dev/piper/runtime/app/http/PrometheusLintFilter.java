package dev.piper.runtime.app.http;

import dev.piper.console.LintFreeMeters;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.prometheus.PrometheusMeterRegistry;
import io.vertx.ext.web.Router;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;

/** Makes all of {@code /metrics} pass {@code promtool check metrics}, the libraries' meters included. */
@Singleton
class PrometheusLintFilter {

    /**
     * Quarkus answers curl in OpenMetrics, which promtool cannot read. The library's plain text ends labels with a comma, which
     * would break scripts that look for a line.
     */
    void preferPlainText(@Observes Router router, PrometheusMeterRegistry registry) {
        router.get("/metrics")
                .order(-2)
                .blockingHandler(
                        scrape -> {
                            if (String.valueOf(scrape.request().getHeader("Accept"))
                                    .contains("openmetrics")) {
                                scrape.next();
                            } else {
                                scrape.response()
                                        .putHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
                                        .end(registry.scrape().replace("\",} ", "\"} "));
                            }
                        },
                        false);
    }

    @Produces
    @Singleton
    MeterFilter lintFree() {
        return new LintFreeMeters();
    }
}
