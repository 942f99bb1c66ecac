package dev.piper.operator.observe;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.PiperDeploymentObservation;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Optional;

/** The newest observation of each PiperReplica, handed from its reconciler to those of its listens and syncs. */
@Singleton
public class ObservationCache {
    private final Cache<String, PiperDeploymentObservation> byUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    public void put(PiperReplica replica, PiperDeploymentObservation observation) {
        byUid.put(replica.getMetadata().getUid(), observation);
    }

    public Optional<PiperDeploymentObservation> of(PiperReplica replica) {
        return Optional.ofNullable(byUid.getIfPresent(replica.getMetadata().getUid()));
    }
}
