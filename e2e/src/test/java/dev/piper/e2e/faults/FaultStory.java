package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import java.util.List;
import java.util.function.Predicate;

/** A story with the means to bring about a gap. */
abstract class FaultStory extends Story {
    /** Leaves the source unable to go on from where any replica was. */
    protected static void overrunBacklog(RedisServer server) {
        server.call("CONFIG", "SET", "repl-backlog-size", "16384");
        server.pipeline(400, i -> List.of("SET", "filler", "x".repeat(1024)));
        server.call("CONFIG", "SET", "repl-backlog-size", "67108864");
    }

    protected void change(PiperProcess piper, String field, Object value) {
        sync.set(field, value);
        piper.applyConfig();
    }

    protected void suspend(PiperProcess piper) {
        change(piper, "suspend", true);
        piper.awaitSync(SYNC, state -> state.phase().equals("Suspended"));
    }

    protected static Predicate<ResourceState> warnsOf(String text) {
        return state -> state.status().path("warnings").toString().contains(text);
    }

    protected void awaitEqual() {
        awaitEarlierWrites();
        RedisComparison.awaitEqual(source, target);
    }
}
