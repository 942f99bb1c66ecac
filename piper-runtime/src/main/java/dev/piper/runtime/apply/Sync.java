package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.territory.Claims;
import dev.piper.runtime.twoway.Home;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One PiperSync on this piper. Its counters outlive changes to its spec. */
public final class Sync implements AutoCloseable {
    /** Finds the listen that a sync reads. */
    public interface Sources {
        Source open() throws IOException;

        /** The addresses of the listen's link; empty if the listen is on this piper. */
        default String site() {
            return "";
        }

        default Sources ofShard(String shard) {
            return () -> {
                try (Source cluster = open()) {
                    return cluster.shard(shard);
                }
            };
        }
    }

    private final String name;
    private final Predicate<String> isInConfig;
    private final Volume volume;
    private final Network network;
    private final Clock clock;
    private final Progress progress;
    private @Nullable Worker worker;
    private @Nullable Worker verifier;
    private volatile @Nullable Sources reading;

    /** {@code isInConfig} tells whether this piper has a sync of some name. */
    public Sync(String name, Predicate<String> isInConfig, Volume volume, Network network, Clock clock) {
        this.isInConfig = isInConfig;
        this.name = name;
        this.volume = volume;
        this.network = network;
        this.clock = clock;
        progress = new Progress(name, clock, lastCheckpoint().completeAsOf());
    }

    /** Works by these settings, in place of whatever it did before. {@code siblings} are the two-way syncs into {@code home}. */
    public void run(SyncSettings settings, Sources sources, @Nullable Home home, Supplier<List<Progress>> siblings) {
        hold(new Fault(Reason.STARTING, "The sync is starting."));
        Context context = context(settings, sources, home);
        reading = sources;
        worker = Worker.start("sync-" + name, new Lanes(context, sources)::run);
        if (settings.verify() == null) {
            progress.verification().show(null);
        } else {
            Supplier<List<Progress>> inbound = home == null ? () -> List.of(progress) : siblings;
            verifier = Worker.start("verify-" + name, new Verifier(context, settings.verify(), sources, inbound)::run);
        }
    }

    public void standBy(SyncSettings settings, Sources sources) {
        close();
        progress.enter(new SyncState.Standby());
        worker = Worker.start("standby-" + name, new Standby(context(settings, sources, null), sources)::run);
    }

    private Context context(SyncSettings settings, Sources sources, @Nullable Home home) {
        progress.at(home);
        return new Context(
                settings,
                settings.keys(),
                network,
                volume.folder("scratch"),
                clock,
                progress,
                new Pace(settings.maxCommandsPerSecond()),
                memory(),
                lastCheckpoint(),
                new Claims(isInConfig, clock),
                sources.site(),
                home);
    }

    public void hold(Fault why) {
        close();
        progress.stop(why);
    }

    public void suspend() {
        close();
        progress.enter(new SyncState.Suspended());
    }

    /** For a sync that has been deleted. What it wrote to its target stays. */
    public void forget() {
        close();
        memory().forget();
        lastCheckpoint().forget();
    }

    /** Null unless it runs. */
    public @Nullable Sources sources() {
        return reading;
    }

    public Progress progress() {
        return progress;
    }

    private LastCheckpoint lastCheckpoint() {
        return new LastCheckpoint(volume.folder("checkpoints").resolve(name), clock);
    }

    private Memory memory() {
        return new Memory(volume.folder("syncs").resolve(name));
    }

    @Override
    public void close() {
        reading = null;
        if (verifier != null) {
            verifier.close();
            verifier = null;
        }
        if (worker != null) {
            worker.close();
            worker = null;
        }
    }
}
