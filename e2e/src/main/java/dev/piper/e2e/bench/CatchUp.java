package dev.piper.e2e.bench;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.TwoSites;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleSupplier;

/** A sync that finds its writes waiting in the log. It is timed from a marker before them to one after them. */
final class CatchUp {
    private CatchUp() {}

    static List<Row> besidePipe(Testbed bed, Settings settings) {
        Load load = Load.mixed(settings.writes);
        ServerTrack track = new ServerTrack(bed, new Contender.Pipers(1)).stream();
        RedisServer piped = bed.redis(Track.SETTINGS);
        DoubleSupplier piper = () -> load.writes() / seconds(track, load, 1);
        DoubleSupplier pipe = () -> load.writes() / secondsOfPipe(bed, piped, load);
        Rounds.alternate(settings.warmUps, List.of(pipe, piper), DoubleSupplier::getAsDouble);
        Rounds<DoubleSupplier, Double> rounds =
                Rounds.alternate(settings.pairs, List.of(pipe, piper), DoubleSupplier::getAsDouble);
        track.requireEqual();
        if (!track.holdTheSame(track.source, piped)) {
            throw new IllegalStateException("redis-cli --pipe has left other data.");
        }
        return List.of(Row.ratio(
                        "catching up beside `redis-cli --pipe`",
                        "/s",
                        rounds.of(piper, Double::doubleValue),
                        rounds.of(pipe, Double::doubleValue))
                .atLeast(0.9));
    }

    /** The backlog is the load, this many times. */
    static double seconds(ServerTrack track, Load load, int times) {
        PiperProcess piper = track.applier();
        suspend(piper, true);
        piper.awaitSync(TwoSites.SYNC, state -> state.phase().equals("Suspended"));
        long first = track.mark();
        for (int i = 0; i < times; i++) {
            load.send(List.of(track.source));
        }
        long last = track.mark();
        long end = track.source.infoNumber("master_repl_offset");
        piper.awaitListen(TwoSites.LISTEN, state -> state.offset() >= end);
        suspend(piper, false);
        track.awaitMarker(first);
        long start = System.nanoTime();
        track.awaitMarker(last);
        return Track.secondsSince(start);
    }

    private static void suspend(PiperProcess piper, boolean suspended) {
        piper.config().sync(TwoSites.SYNC).set("suspend", suspended);
        piper.applyConfig();
    }

    private static double secondsOfPipe(Testbed bed, RedisServer target, Load load) {
        Route route = new Route(target, target);
        target.call("DEL", route.markers());
        try (ScratchDirectory scratch = bed.own(new ScratchDirectory("pipe"))) {
            Path file = scratch.path().resolve("commands");
            try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
                out.write(Resp.encode(route.marker(1)));
                load.writeTo(out);
                out.write(Resp.encode(route.marker(2)));
            }
            ChildProcess cli = bed.own(ChildProcess.start(
                    List.of(
                            "sh",
                            "-c",
                            "exec redis-cli -h \"$0\" -p \"$1\" --pipe < \"$2\"",
                            Loopback.HOST,
                            Integer.toString(target.port()),
                            file.toString()),
                    scratch.path().resolve("out")));
            cli.awaitWhileAlive("redis-cli", () -> route.arrivesSoon(1));
            long start = System.nanoTime();
            while (!route.arrivesSoon(2)) {
                cli.requireAlive();
            }
            return Track.secondsSince(start);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
