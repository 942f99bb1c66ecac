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
import java.time.Duration;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;

/** A sync that finds its writes waiting in the log. It is timed from a marker before them to one after them. */
final class CatchUp {
    private record Round(double rate, double targetMicros) {}

    private CatchUp() {}

    static List<Row> besidePipe(Testbed bed, Settings settings) {
        Load load = Load.mixed(settings.writes);
        ServerTrack track = new ServerTrack(bed, new Contender.Pipers(1)).stream();
        RedisServer piped = bed.redis(Track.SETTINGS);
        Supplier<Round> piper = () -> round(load, track.target, () -> seconds(track, load, 1));
        Supplier<Round> pipe = () -> round(load, piped, () -> secondsOfPipe(bed, piped, load));
        Rounds.alternate(settings.warmUps, List.of(pipe, piper), Supplier::get);
        Rounds<Supplier<Round>, Round> rounds = Rounds.alternate(settings.pairs, List.of(pipe, piper), Supplier::get);
        track.requireEqual();
        if (!track.holdTheSame(track.source, piped)) {
            throw new IllegalStateException("redis-cli --pipe has left other data.");
        }
        return List.of(
                Row.ratio(
                                "catching up beside `redis-cli --pipe`",
                                "/s",
                                rounds.of(piper, Round::rate),
                                rounds.of(pipe, Round::rate))
                        .atLeast(0.9),
                Row.ratio(
                        "the target's CPU for a write, the same",
                        "µs",
                        rounds.of(piper, Round::targetMicros),
                        rounds.of(pipe, Round::targetMicros)));
    }

    private static Round round(Load load, RedisServer target, DoubleSupplier seconds) {
        Duration before = target.process().cpuTime();
        double rate = load.writes() / seconds.getAsDouble();
        return new Round(rate, target.process().cpuTime().minus(before).toNanos() / 1e3 / load.writes());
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
