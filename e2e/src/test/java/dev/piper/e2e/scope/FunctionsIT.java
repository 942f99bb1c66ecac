package dev.piper.e2e.scope;

import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A source's changes of functions touch only the libraries that came from it. */
class FunctionsIT extends Story {
    @Test
    void aFlushDeletesOnlyWhatItsSourceBroughtByCopyStreamOrRestore() {
        RedisServer other = bed.redis();
        sync.set("filter.includeKeys", List.of("mark"));
        config.addListen("other", other.address());
        config.addSync("other", "other", target.address()).set("filter.includeKeys", List.of("other:*"));
        load(target, "own");
        load(other, "others");
        load(source, "restored");
        String dump = source.client().text("FUNCTION", "DUMP");
        source.call("FUNCTION", "FLUSH");
        load(source, "copied");
        PiperProcess piper = startAndAwaitStreaming();
        load(source, "streamed");
        source.call("FUNCTION", "RESTORE", dump);
        awaitLibraries("own", "others", "copied", "streamed", "restored");
        piper.kill();
        piper.restart();

        source.call("FUNCTION", "RESTORE", dump, "FLUSH");
        awaitLibraries("own", "others", "restored");
        source.call("FUNCTION", "FLUSH");
        awaitLibraries("own", "others");
    }

    @Test
    void aFlushFollowsTheFlushPolicy() {
        sync.set("flush", "Halt");
        load(source, "kept");
        PiperProcess piper = startAndAwaitStreaming();

        source.call("FUNCTION", "FLUSH");
        assertThat(piper.awaitSync(SYNC, haltedBecause("FlushRefused")).message())
                .contains("FUNCTION FLUSH");
        change(piper, "flush", "Skip");
        awaitEarlierWrites();
        awaitLibraries("kept");

        load(source, "kept");
        awaitEarlierWrites();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    @Lengthy
    void aCheckpointThatNamesNoLibrariesFlushesAllOnlyInATargetOfItsOwn(boolean own) {
        sync.set("onExistingData", own ? "Halt" : "Merge");
        load(source, "old");
        PiperProcess piper = startAndAwaitStreaming();
        piper.kill();
        target.set(
                config.checkpointKey(SYNC),
                target.get(config.checkpointKey(SYNC)).replace(" libraries=old", ""));
        piper.restart();

        source.call("FUNCTION", "FLUSH");
        awaitEarlierWrites();

        awaitLibraries(own ? new String[0] : new String[] {"old"});
        piper.awaitSync(SYNC, state -> warnsOf("FUNCTION LIST").test(state) != own);
    }

    private static void load(RedisServer redis, String name) {
        redis.call("FUNCTION", "LOAD", "#!lua name=%s\nredis.register_function('%<s', function() end)".formatted(name));
    }

    private void awaitLibraries(String... names) {
        Wait.await()
                .untilAsserted(() -> assertThat(target.list("FUNCTION", "LIST").stream()
                                .map(library -> (String) ((List<?>) library).get(1)))
                        .containsExactlyInAnyOrder(names));
    }
}
