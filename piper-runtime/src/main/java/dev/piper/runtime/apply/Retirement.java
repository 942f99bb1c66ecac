package dev.piper.runtime.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.scope.ScopeText;
import dev.piper.runtime.territory.Claims;
import dev.piper.runtime.territory.Tenure;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The end of a lane whose shard has left the source: applies what its log still holds, and gives up its slots. */
final class Retirement {
    private static final Logger LOG = Logger.getLogger(Retirement.class);

    private final Context context;
    private final Streamer streamer;

    Retirement(Context context, Streamer streamer) {
        this.context = context;
        this.streamer = streamer;
    }

    /** Returns whether it is done. */
    boolean run(Site site, @Nullable Checkpoint stored, @Nullable Description log) throws IOException {
        if (stored != null
                && log != null
                && log.continues()
                && stored.stage() instanceof Checkpoint.Streaming
                && stored.scope().equals(ScopeText.digest(context.settings().scope()))
                && stored.position().offset() < log.latest().offset()
                && !drain(site, stored, log)) {
            return false;
        }
        Territory territory = site.territory();
        Tenure tenure = requireNonNull(territory.tenure());
        tenure.retire(tenure.held().isEmpty() ? Slots.NONE : territory.slotsWithKeys());
        site.target().deleteKeysOf(site.target().keys());
        Claims.withdraw(
                site.target(), claim -> claim.lane().equals(context.keys().label()));
        context.memory().forget();
        context.lastCheckpoint().forget();
        LOG.infof("Sync %s: the shard has left the source", context.keys().label());
        return true;
    }

    private boolean drain(Site site, Checkpoint stored, Description log) throws IOException {
        try (DeadlineIndex deadlines = site.deadlines(context.scratch(), stored.deadlines())) {
            return streamer.run(site, deadlines, stored, log.latest().offset()) != null;
        } catch (Fault fault) {
            if (fault.reason() != Reason.LOG_GAP && fault.reason() != Reason.TARGET_DIVERGED) {
                throw fault;
            }
            // The keys that stay behind are copied again by whoever takes their slots.
            return true;
        }
    }
}
