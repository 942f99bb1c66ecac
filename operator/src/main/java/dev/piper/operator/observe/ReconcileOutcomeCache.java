package dev.piper.operator.observe;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ReconcileOutcome;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Optional;

/** The newest observation of each PiperReplica, handed from its reconciler to those of its listens and syncs. */
@Singleton
public class ReconcileOutcomeCache {
    private final Cache<String, ReconcileOutcome> byUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    public void put(PiperReplica replica, ReconcileOutcome observation) {
        byUid.put(replica.getMetadata().getUid(), observation);
    }

    public Optional<ReconcileOutcome> of(PiperReplica replica) {
        return Optional.ofNullable(byUid.getIfPresent(replica.getMetadata().getUid()));
    }
}
