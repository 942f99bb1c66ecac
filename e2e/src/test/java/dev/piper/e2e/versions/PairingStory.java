package dev.piper.e2e.versions;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;

/** A story that picks its own servers, and may give one piper several pairs of them. */
abstract class PairingStory extends Story {
    @BeforeEach
    void startWithNoSync() {
        config.remove(sync);
        config.remove(listen);
    }

    /** Adds a listen and a sync of this name. */
    protected void pair(String name, RedisServer from, RedisServer to) {
        config.addListen(name, from.address());
        config.addSync(name, name, to.address());
    }

    protected static Predicate<ResourceState> warnsOf(String... words) {
        return state ->
                Stream.of(words).allMatch(state.status().path("warnings").toString()::contains);
    }

    protected static void awaitRefusal(PiperProcess piper, String sync, String... words) {
        assertThat(piper.awaitSync(sync, haltedBecause("TargetRejected")).message())
                .contains(words);
    }
}
