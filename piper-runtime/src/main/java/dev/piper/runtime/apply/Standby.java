package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Databases;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.redis.Locator;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.jboss.logging.Logger;

/**
 * A slave's work on one sync: it looks at the checkpoint and the source now and then, and writes nothing. So it knows a lost
 * checkpoint from a first start when it takes over, and its code is warm.
 */
final class Standby {
    private static final Logger LOG = Logger.getLogger(Standby.class);
    private static final long LOOK_MILLIS = 5000;
    /** A look at a Cluster reads a mark from every slot. */
    private static final long CLUSTER_LOOK_MILLIS = 60_000;

    private final Context context;
    private final Sync.Sources sources;
    private final Databases databases = new Databases();
    private boolean readMarks;

    Standby(Context context, Sync.Sources sources) {
        this.context = context;
        this.sources = sources;
    }

    void run(Worker worker) throws InterruptedException {
        try (Locator locator = context.locator()) {
            while (!worker.stopping()) {
                readMarks = false;
                try {
                    lookAtEachLane(locator);
                } catch (IOException | RuntimeException e) {
                    LOG.debugf("Sync %s, on standby: %s", context.keys().label(), e);
                }
                Thread.sleep(readMarks ? CLUSTER_LOOK_MILLIS : LOOK_MILLIS);
            }
        }
    }

    private void lookAtEachLane(Locator locator) throws IOException {
        try {
            look(context, sources, locator);
        } catch (Fault fault) {
            if (fault.reason() != Reason.SOURCE_IS_CLUSTER) {
                throw fault;
            }
            try (Source source = sources.open()) {
                List<String> shards = source.shards();
                context.progress().dropLanesExcept(Set.copyOf(shards));
                for (String shard : shards) {
                    look(context.forLane(shard), sources.ofShard(shard), locator);
                }
            }
        }
    }

    private void look(Context lane, Sync.Sources from, Locator locator) throws IOException {
        try (Target target = lane.openTarget(locator, databases);
                Source source = from.open()) {
            Checkpoint stored = new CheckpointReader(lane).read(target);
            if (stored != null) {
                lane.progress().found(stored);
                readMarks |= target.isCluster();
            }
            lane.progress().heard(source.describe(null));
        }
    }
}
