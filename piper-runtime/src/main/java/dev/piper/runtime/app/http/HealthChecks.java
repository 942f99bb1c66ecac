package dev.piper.runtime.app.http;

import dev.piper.runtime.app.group.RunningProcess;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import org.eclipse.microprofile.health.HealthCheck;
import org.eclipse.microprofile.health.HealthCheckResponse;
import org.eclipse.microprofile.health.Liveness;
import org.eclipse.microprofile.health.Readiness;

/** Health is about the process itself. A Redis that is down shows in status: a restart would not help it. */
@Singleton
public class HealthChecks {
    @Produces
    @Liveness
    @Singleton
    HealthCheck live(RunningProcess process) {
        return () -> HealthCheckResponse.named("event loops")
                .status(process.isResponsive())
                .build();
    }

    @Produces
    @Readiness
    @Singleton
    HealthCheck ready(RunningProcess process) {
        return () ->
                HealthCheckResponse.named("piper").status(process.isReady()).build();
    }
}
