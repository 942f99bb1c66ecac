package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Databases;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.redis.Locator;
import java.io.IOException;
import org.jboss.logging.Logger;

/**
 * A slave's work on one sync: it looks at the checkpoint and the source now and then, and writes nothing. So it knows a
 * lost checkpoint from a first start when it takes over, and its code is warm.
 */
final class Standby {
    private static final Logger LOG = Logger.getLogger(Standby.class);
    private static final long LOOK_MILLIS = 5000;

    private final Context context;
    private final Sync.Sources sources;
    private final Planner planner;
    private final Databases databases = new Databases();

    Standby(Context context, Sync.Sources sources, Memory memory) {
        this.context = context;
        this.sources = sources;
        planner = new Planner(context.settings(), memory, context.clock());
    }

    void run(Worker worker) throws InterruptedException {
        try (Locator locator = new Locator(
                context.network(), context.loop(), context.settings().target())) {
            while (!worker.stopping()) {
                try {
                    look(locator);
                } catch (IOException | RuntimeException e) {
                    LOG.debugf(
                            "Sync %s, on standby: %s", context.settings().keys().name(), e);
                }
                Thread.sleep(LOOK_MILLIS);
            }
        }
    }

    private void look(Locator locator) throws IOException {
        try (Target target = Target.open(
                        context.network(),
                        context.settings().target(),
                        locator,
                        context.settings().keys(),
                        databases);
                Source source = sources.open()) {
            Checkpoint stored = planner.read(target);
            if (stored != null) {
                context.progress().found(stored);
            }
            context.progress().heard(source.describe(null));
        }
    }
}
