package dev.piper.runtime.sync.apply;

import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.redis.connection.ServerLocator;
import dev.piper.runtime.sync.batch.Target;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.twoway.TwoWaySubtask;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The two ends of one attempt. {@code peer} is null unless the sync is two-way, and {@code claim} if its shard is gone. */
record SyncEnds(
        LogSource source,
        ManagedKeys managedKeys,
        ServerLocator locator,
        @Nullable TwoWaySubtask peer,
        @Nullable ClaimKeeper claim) {
    /** Throws if another sync has taken this one's place. */
    void renewClaim() throws IOException {
        if (claim != null) {
            claim.renew();
        }
    }

    DeadlineIndex deadlines(Path scratch, boolean anyDeadlines) {
        return peer == null ? new DeadlineIndex(scratch, anyDeadlines) : DeadlineIndex.unused(scratch);
    }

    Target target() {
        return managedKeys.target();
    }
}
