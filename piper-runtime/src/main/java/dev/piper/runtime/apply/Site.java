package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Target;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Peer;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The two ends of one attempt. {@code peer} is null unless the sync is two-way, and {@code claim} if its shard is gone. */
record Site(
        Source source,
        Territory territory,
        Locator locator,
        @Nullable Peer peer,
        @Nullable OwnClaim claim) {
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
        return territory.target();
    }
}
