package dev.piper.e2e.bench;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Tool;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The gateway beside twemproxy and HAProxy, each in front of the same Redis, under {@code redis-benchmark}. */
final class Proxies {
    private static final int CLIENTS = 50;
    private static final int PIPELINE = 16;
    private static final int IDLE_CLIENTS = 20_000;

    private record Proxy(String name, int port) {}

    private final RedisServer redis;
    private final ScratchDirectory directory;
    private final Testbed bed;
    private final Settings settings;

    private Proxies(Testbed bed, Settings settings) {
        this.bed = bed;
        this.settings = settings;
        redis = bed.redis();
        directory = bed.own(new ScratchDirectory("proxies"));
    }

    static List<Row> measure(Testbed bed, Settings settings) {
        return new Proxies(bed, settings).rows();
    }

    private List<Row> rows() {
        GatewayProcess gateway = bed.gateway(List.of(GatewayProcess.site("east", redis.address())))
                .awaitReady();
        Proxy own = new Proxy("gateway", gateway.port());
        Proxy twemproxy = twemproxy();
        List<Proxy> proxies = List.of(twemproxy, own, haproxy(), new Proxy("no proxy", redis.port()));
        List<Row> rows = new ArrayList<>();
        for (int pipeline : List.of(PIPELINE, 1)) {
            int commands = pipeline > 1 ? settings.writes : Math.max(1, settings.writes / 10);
            Rounds<Proxy, Double> rates = compare(proxies, proxy -> rate(proxy, pipeline, commands));
            for (Proxy proxy : proxies.subList(1, proxies.size())) {
                String name = proxy.name() + ", " + CLIENTS + " clients" + (pipeline > 1 ? ", pipelined" : "")
                        + "; beside twemproxy";
                rows.add(Row.ratio(name, "commands/s", rates.of(proxy, rate -> rate), rates.of(twemproxy, rate -> rate))
                        .atLeast(1)
                        .onlyIf(proxy.equals(own)));
            }
        }
        Rounds<Proxy, Double> delays = compare(proxies, this::medianDelay);
        for (Proxy proxy : proxies.subList(1, proxies.size())) {
            rows.add(Row.ratio(
                            proxy.name() + ", one client's median delay; beside twemproxy",
                            "µs",
                            delays.of(proxy, each -> each),
                            delays.of(twemproxy, each -> each))
                    .atMost(1.2)
                    .onlyIf(proxy.equals(own)));
        }
        rows.add(idleClients(gateway));
        return rows;
    }

    private Rounds<Proxy, Double> compare(List<Proxy> proxies, Function<Proxy, Double> round) {
        Rounds.alternate(settings.warmUps, proxies, round);
        return Rounds.alternate(settings.pairs, proxies, round);
    }

    private Proxy twemproxy() {
        int port = Loopback.freePort();
        Path config = directory.write("nutcracker.yml", """
                pool:
                  listen: %s
                  redis: true
                  servers:
                    - %s:1
                """.formatted(Loopback.address(port), redis.address()));
        return start(
                "twemproxy",
                port,
                Tool.NUTCRACKER.path(),
                "-c",
                config.toString(),
                "-a",
                Loopback.HOST,
                "-s",
                Integer.toString(Loopback.freePort()));
    }

    private Proxy haproxy() {
        int port = Loopback.freePort();
        Path config = directory.write("haproxy.cfg", """
                global
                  nbthread 1
                  maxconn 1000
                listen redis
                  bind %s
                  timeout connect 5s
                  timeout client 1h
                  timeout server 1h
                  server redis %s
                """.formatted(Loopback.address(port), redis.address()));
        return start("HAProxy", port, Tool.HAPROXY.path(), "-db", "-f", config.toString());
    }

    private Proxy start(String name, int port, String... command) {
        ChildProcess process =
                bed.own(ChildProcess.start(List.of(command), directory.path().resolve(name + ".log")));
        process.awaitWhileAlive(name, () -> {
            try (RedisClient client = new RedisClient(port)) {
                return client.call("GET", "none") == null;
            } catch (UncheckedIOException notYet) {
                return false;
            }
        });
        return new Proxy(name, port);
    }

    /** Of increments, whose sum shows that each arrived once. */
    private double rate(Proxy proxy, int pipeline, int commands) {
        redis.call("FLUSHALL");
        Path log = directory.path().resolve("load-" + System.nanoTime());
        String line = "redis-benchmark -h %s -p %d -c %d -P %d -n %d -r 1000 --csv INCR n:__rand_int__"
                .formatted(Loopback.HOST, proxy.port(), CLIENTS, pipeline, commands);
        ChildProcess load = bed.own(ChildProcess.start(List.of(line.split(" ", -1)), log));
        int exit = load.awaitExit(Duration.ofMinutes(5));
        long sum = redis.number(
                "EVAL",
                "local n=0 for _,k in ipairs(redis.call('KEYS','*')) do n=n+redis.call('GET',k) end return n",
                0);
        Matcher rate = Pattern.compile("\"INCR[^\"]*\",\"([0-9.]+)\"").matcher(load.log());
        // Each client may finish the pipeline that it has begun.
        if (exit != 0 || !rate.find() || sum < commands || sum > commands + (long) CLIENTS * pipeline) {
            throw new IllegalStateException(
                    sum + " of " + commands + " increments arrived through " + proxy.name() + ". " + load.log());
        }
        return Double.parseDouble(rate.group(1));
    }

    /** {@code redis-benchmark} counts in steps that are too coarse for this. */
    private double medianDelay(Proxy proxy) {
        List<Double> micros = new ArrayList<>();
        try (RedisClient client = new RedisClient(proxy.port())) {
            for (int i = 0; i < 2 * settings.samples; i++) {
                long start = System.nanoTime();
                client.call("INCR", "n");
                micros.add((System.nanoTime() - start) / 1e3);
            }
        }
        return new Series(micros).median();
    }

    /** Of the gateway that has taken all that load. Each client has sent one command. The limit of open files may allow fewer. */
    private Row idleClients(GatewayProcess gateway) {
        int clients = 0;
        try {
            while (clients < IDLE_CLIENTS && connectIdleClient(gateway)) {
                clients++;
            }
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot open more than " + clients + " connections. See ulimit -n", e);
        }
        double resident = Footprint.mebibytes(gateway.runtime().process(), "VmRSS:");
        String name = String.format(Locale.ROOT, "gateway, resident with %,d idle clients", clients);
        return Row.alone(name, "MiB", new Series(List.of(resident))).atMost(300);
    }

    private boolean connectIdleClient(GatewayProcess gateway) throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), gateway.port());
        bed.own(() -> Loopback.close(socket));
        socket.setSoTimeout((int) Wait.PATIENCE.toMillis());
        socket.getOutputStream().write(Resp.encode("PING"));
        return "PONG".equals(Resp.read(socket.getInputStream()));
    }
}
