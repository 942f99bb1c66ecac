package dev.piper.runtime.app.http;

import dev.piper.runtime.app.group.Piper;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import org.eclipse.microprofile.health.HealthCheck;
import org.eclipse.microprofile.health.HealthCheckResponse;
import org.eclipse.microprofile.health.Liveness;
import org.eclipse.microprofile.health.Readiness;

/** Health is about the piper itself. A Redis that is down shows in status: a restart would not help it. */
@Singleton
public class HealthChecks {
    @Produces
    @Liveness
    @Singleton
    HealthCheck live(Piper piper) {
        return () -> HealthCheckResponse.named("event loops")
                .status(piper.isResponsive())
                .build();
    }

    @Produces
    @Readiness
    @Singleton
    HealthCheck ready(Piper piper) {
        return () -> HealthCheckResponse.named("piper").status(piper.isReady()).build();
    }
}
