package dev.piper.runtime.check;

import dev.piper.runtime.config.Config;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.link.LinkAccess;
import dev.piper.runtime.link.RemoteSource;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import java.io.IOException;
import java.time.Clock;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Asks another site's piper for the state of a listen. It says nothing to that site's fence, which would take any message for
 * word of who is primary.
 */
final class LinkCheck {
    private final Set<String> replicationIds = new HashSet<>();
    private final Set<Long> clockOffsets = new HashSet<>();

    /** Tries each address by itself, since a sync would pass over one that is wrong until the day that it needs it. */
    LinkCheck(Config.Remote remote, String listen, boolean insecure, Network network, Clock clock, Findings findings) {
        for (Address address : remote.addresses()) {
            LinkAccess access = new LinkAccess(List.of(address), listen, remote.keys(), insecure, false);
            try (Source source = new RemoteSource(access, network, clock)) {
                findings.attempt(() -> ask(source));
            }
        }
    }

    Set<String> replicationIds() {
        return replicationIds;
    }

    /** How far each of the source's masters is ahead of this machine's clock, in milliseconds. */
    Set<Long> clockOffsets() {
        return clockOffsets;
    }

    private void ask(Source source) throws IOException {
        List<String> shards = source.shards();
        if (shards.isEmpty()) {
            note(source.describe(null));
        }
        for (String name : shards) {
            try (Source shard = source.shard(name)) {
                note(shard.describe(null));
            }
        }
    }

    private void note(Description log) throws Fault {
        Tick tick = log.tick();
        if (tick.trouble() != null) {
            throw tick.trouble();
        }
        replicationIds.add(log.history().serverId());
        if (tick.takenAt() > 0) {
            clockOffsets.add(tick.sourceTime() - tick.takenAt());
        }
    }
}
