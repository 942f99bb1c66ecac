package dev.piper.e2e.bench;

import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.TwoSites;
import java.util.Map;
import java.util.stream.IntStream;

/** One piper with many syncs from one listen, each to a prefix of its own in one target. */
final class FanTrack extends Track {
    private final RedisServer source = bed.redis(SETTINGS);
    private final RedisServer target = bed.redis(SETTINGS);

    FanTrack(Testbed owner, int syncs) {
        super(owner);
        PiperConfig config = new PiperConfig("fan");
        useDefaultLog(config);
        config.addListen(TwoSites.LISTEN, source.address());
        for (int i = 0; i < syncs; i++) {
            config.addSync("sync-" + i, TwoSites.LISTEN, target.address())
                    .set("rewrite.keyPrefix", Map.of("from", "", "to", prefix(i)));
            routes.add(new Route(source, Route.MARKERS, target, prefix(i) + Route.MARKERS));
        }
        processes.add(bed.piper(config).process());
        // The first marker may come with the copy.
        awaitArrival();
        awaitArrival();
    }

    private static String prefix(int sync) {
        return "to-" + sync + ":";
    }

    @Override
    boolean endsEqual() {
        Map<String, Object> expected = KeyDigests.of(source, "");
        return IntStream.range(0, routes.size())
                .allMatch(sync -> KeyDigests.of(target, prefix(sync)).equals(expected));
    }
}
