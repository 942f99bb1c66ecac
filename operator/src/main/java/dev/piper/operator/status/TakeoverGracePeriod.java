package dev.piper.operator.status;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.ResourceStatus;
import io.fabric8.kubernetes.api.model.Condition;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Keeps a listen or a sync Ready for as long as a takeover at either site may need, and no longer. */
final class TakeoverGracePeriod {
    static final Duration LENGTH = Duration.ofSeconds(8);

    // A new master names its role a moment before its syncs leave Standby.
    private static final Set<String> PASSING_REASONS =
            Set.of("Electing", "Standby", "Starting", "LinkUnreachable", "CheckpointMoved");

    private final Cache<String, Instant> troubledSinceByUid =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build();

    /** Whether this status is to be held back. The time runs on while one passing reason follows another. */
    boolean covers(String uid, ResourceStatus status, @Nullable ResourceStatus published, Instant now) {
        boolean passing = published != null
                && !(status instanceof PiperReplicaStatus)
                && status.observedGeneration == published.observedGeneration
                && StatusConditionBuilder.find(published, StatusConditionBuilder.READY)
                        .filter(ready -> "True".equals(ready.getStatus()))
                        .isPresent()
                && StatusConditionBuilder.find(status, StatusConditionBuilder.RECONCILING)
                        .map(Condition::getReason)
                        .filter(PASSING_REASONS::contains)
                        .isPresent();
        if (!passing) {
            troubledSinceByUid.invalidate(uid);
            return false;
        }
        return now.isBefore(troubledSinceByUid.get(uid, key -> now).plus(LENGTH));
    }
}
