package dev.piper.e2e.bench;

import dev.piper.fixtures.Testbed;
import java.time.Duration;
import java.util.List;

/** What the link carries for JSON values, TLS included, beside the replication stream. */
final class LinkBytes {
    private static final int SLOW_RATE = 2000;

    private record Round(double link, double stream) {}

    private LinkBytes() {}

    static List<Row> measure(Testbed bed, Settings settings) {
        DelayLine line = new DelayLine(Duration.ZERO);
        ServerTrack track = new ServerTrack(bed, new Contender.Pipers(2)).through(line).stream();
        Load pipelined = Load.documents(Math.max(1, settings.writes / 10), 1000);
        Load single = Load.documents(Math.min(settings.writes, SLOW_RATE), 1);
        Rounds<Load, Round> rounds = Rounds.alternate(settings.pairs, List.of(pipelined, single), load -> {
            long link = line.bytesFromServer();
            long stream = track.source.infoNumber("master_repl_offset");
            if (load.equals(single)) {
                load.sendPaced(track.source, SLOW_RATE);
            } else {
                load.send(List.of(track.source));
            }
            track.awaitArrival();
            return new Round(
                    (line.bytesFromServer() - link) / (double) load.writes(),
                    (track.source.infoNumber("master_repl_offset") - stream) / (double) load.writes());
        });
        track.requireEqual();
        return List.of(
                Row.ratio(
                                "link bytes for a JSON value beside the stream's, pipelined",
                                "B",
                                rounds.of(pipelined, Round::link),
                                rounds.of(pipelined, Round::stream))
                        .atMost(0.4),
                Row.ratio(
                        "the same, written one by one",
                        "B",
                        rounds.of(single, Round::link),
                        rounds.of(single, Round::stream)));
    }
}
