package dev.piper.runtime.apply;

import dev.piper.runtime.redis.Network;
import io.netty.channel.EventLoop;
import java.nio.file.Path;
import java.time.Clock;

/** What all parts of a running sync share. */
record Context(SyncSettings settings, Network network, Path scratch, Clock clock, Progress progress) {
    EventLoop loop() {
        return network.loopFor(settings.listen());
    }
}
