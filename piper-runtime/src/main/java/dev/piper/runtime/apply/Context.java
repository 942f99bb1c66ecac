package dev.piper.runtime.apply;

import dev.piper.runtime.batch.Databases;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.batch.ServerTarget;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.cluster.ClusterTarget;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.territory.Claims;
import dev.piper.runtime.twoway.Home;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import org.jspecify.annotations.Nullable;

/** What all parts of a running sync share. Of a Cluster, each shard is a <em>lane</em> with a context of its own. */
record Context(
        SyncSettings settings,
        OwnKeys keys,
        Network network,
        Path scratch,
        Clock clock,
        Progress progress,
        Pace pace,
        Memory memory,
        LastCheckpoint lastCheckpoint,
        Claims claims,
        String site,
        @Nullable Home home) {

    Context forLane(String shard) {
        return new Context(
                settings,
                keys.forShard(shard),
                network,
                scratch,
                clock,
                progress.lane(shard),
                pace,
                memory.forShard(shard),
                lastCheckpoint.forShard(shard),
                claims,
                site,
                home);
    }

    boolean isLane() {
        return !keys.shard().isEmpty();
    }

    EventLoop loop() {
        return network.loopFor(isLane() ? settings.listen() + "@" + keys.shard() : settings.listen());
    }

    Locator locator() {
        return new Locator(network, loop(), settings.target());
    }

    /** Finds the target, and reads its checkpoint. */
    Target openTarget(Locator locator, Databases databases) throws IOException {
        Locator.Found found = locator.connect();
        try {
            return found.info().isCluster()
                    ? ClusterTarget.open(network, settings.target(), locator, found, keys, scratch)
                    : new ServerTarget(network, settings.target(), found, keys, databases);
        } catch (IOException | RuntimeException e) {
            found.connection().close();
            throw e instanceof IOException ? found.connection().unreachable(e) : Fault.unexpected(e);
        }
    }
}
