package dev.piper.operator;

import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.client.extended.leaderelection.LeaderCallbacks;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfiguration;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfigurationBuilder;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.quarkus.arc.Unremovable;
import io.quarkus.runtime.ShutdownEvent;
import jakarta.annotation.Priority;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import org.jboss.logging.Logger;

/**
 * Lets one operator reconcile at a time, by a Lease in its own namespace. One that cannot renew it exits before it
 * expires, and Kubernetes starts it again as a standby.
 */
@Singleton
class OperatorLeaderElection {
    private static final Logger LOG = Logger.getLogger(OperatorLeaderElection.class);

    private volatile boolean leading;
    private volatile boolean shuttingDown;

    @Produces
    @Singleton
    @Unremovable
    LeaderElectionConfiguration election(MeterRegistry meters) {
        Gauge.builder("piper.operator.leader", () -> leading ? 1 : 0)
                .description("1 on the operator that reconciles")
                .register(meters);
        return LeaderElectionConfigurationBuilder.aLeaderElectionConfiguration(ResourceNames.OPERATOR)
                .withLeaderCallbacks(new LeaderCallbacks(
                        () -> leading = true,
                        this::stopLeading,
                        leader -> LOG.infof("The leading operator is %s", leader)))
                .build();
    }

    void noteShutdown(@Observes @Priority(1) ShutdownEvent event) {
        shuttingDown = true;
    }

    /** An orderly exit waits for the API server, and the reconcilers would work on beside the next leader's meanwhile. */
    private void stopLeading() {
        if (!shuttingDown) {
            LOG.warn("This operator has lost its Lease, and exits");
        }
        Runtime.getRuntime().halt(shuttingDown ? 0 : 1);
    }
}
