package dev.piper.e2e.stored;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisError;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The two sites of which a release is recorded. East and west sync both ways, with a fence each. West also copies east's
 * {@code doc:} keys to an archive, and one Cluster to another. Every recording starts on these names and ports, so they stay.
 */
final class Deployment implements Fixture {
    static final String LISTEN = "local";
    static final String CLUSTER_LISTEN = "cluster";
    static final String ARCHIVE = "archive";
    static final String SHARDS = "shards";
    static final String FROM_EAST = "from-east";
    static final String FROM_WEST = "from-west";
    static final Map<String, String> LINK_SECRET = Map.of("token", "the token of a recorded link");

    /** One for each shard of a Cluster of two. */
    static final List<String> TAGS = List.of("{b}", "{a}");

    /** Records hold digests of addresses, so the ports are fixed, below those that other tests pick. */
    private static final int FIRST_PORT = 9411;

    private static final int BUS_PORT_DISTANCE = 10;
    private static final List<String> SERVERS =
            List.of("east", "west", "archive", "source-0", "source-1", "target-0", "target-1");

    final Testbed bed = new Testbed();
    final Path folder = bed.own(new ScratchDirectory("deployment")).path();
    final TcpProxy toEast = bed.own(new TcpProxy());
    final TcpProxy toWest = bed.own(new TcpProxy());
    final PiperConfig eastConfig = site("east", FROM_WEST, toWest, "Primary");
    final PiperConfig westConfig = site("west", FROM_EAST, toEast, "Standby");
    private final Map<String, RedisServer> servers = new LinkedHashMap<>();

    Deployment() throws IOException {
        // Another build on this machine may be using the ports.
        FileChannel lock = FileChannel.open(
                Path.of(System.getProperty("java.io.tmpdir"), "piper-recorded-ports.lock"),
                StandardOpenOption.CREATE,
                StandardOpenOption.WRITE);
        bed.own(() -> Loopback.close(lock));
        lock.lock();
        eastConfig.addListen(CLUSTER_LISTEN, address("source-0"));
        addArchive(westConfig, address(ARCHIVE), toEast.address());
        westConfig.addRemoteSync(SHARDS, CLUSTER_LISTEN, address("target-0"), toEast.address(), "peer");
    }

    static Manifest addArchive(PiperConfig config, String target, String link) {
        return config.addRemoteSync(ARCHIVE, LISTEN, target, link, "peer")
                .set("filter.includeKeys", List.of("doc:*"))
                .set("rewrite.keyPrefix", Map.of("from", "doc:", "to", "old:"));
    }

    private static PiperConfig site(String name, String sync, TcpProxy link, String role) {
        PiperConfig config = new PiperConfig(name);
        config.replica().set("log.blockFileSize", "1Mi").set("log.retention", "876000h");
        config.putSecret(name + "-link", LINK_SECRET);
        config.putSecret("peer", LINK_SECRET);
        config.addListen(LISTEN, address(name)).set("fence", Map.of("users", List.of("app"), "initialRole", role));
        config.addRemoteSync(sync, LISTEN, address(name), link.address(), "peer")
                .set("twoWay.listen", LISTEN);
        return config;
    }

    private static String address(String server) {
        return Loopback.address(FIRST_PORT + SERVERS.indexOf(server));
    }

    /** Starts empty servers, and forms the Clusters. */
    void create() throws IOException {
        for (String name : SERVERS) {
            Files.writeString(Files.createDirectories(folderOf(name)).resolve("users.acl"), "");
        }
        for (String cluster : List.of("source-", "target-")) {
            Iterator<String> names = List.of(cluster + 0, cluster + 1).iterator();
            List<RedisServer> nodes = bed.own(
                            RedisCluster.start(RedisVersion.REDIS_7_0, 2, 0, () -> settings(names.next())))
                    .servers();
            servers.putAll(Map.of(cluster + 0, nodes.get(0), cluster + 1, nodes.get(1)));
        }
        startServers();
    }

    /** Starts the servers on what they held when the release was recorded. */
    void restore(Recording release) throws IOException {
        release.unpackInto(folder);
        startServers();
    }

    private void startServers() {
        SERVERS.forEach(
                name -> servers.computeIfAbsent(name, absent -> bed.redis(RedisVersion.REDIS_7_0, settings(name))));
    }

    private String[] settings(String name) {
        int port = FIRST_PORT + SERVERS.indexOf(name);
        return new String[] {
            "port " + port,
            "dir \"" + folderOf(name) + "\"",
            "aclfile users.acl",
            // A ping between the pipers' end and the servers' snapshots would be in no log.
            "repl-ping-replica-period 3600",
            name.contains("-") ? "cluster-enabled yes" : "",
            "cluster-port " + (port + BUS_PORT_DISTANCE)
        };
    }

    private Path folderOf(String server) {
        return folder.resolve("redis").resolve(server);
    }

    Path dataOf(PiperConfig config) {
        return folder.resolve("pipers").resolve(config.piperName());
    }

    /** Starts a piper on the data that was recorded for it, if any. */
    PiperProcess start(PiperConfig config) {
        return bed.own(new PiperProcess(config, data -> {
            if (Files.exists(dataOf(config))) {
                move(dataOf(config), data);
            }
            return List.of();
        }));
    }

    static void move(Path from, Path to) {
        try {
            Files.createDirectories(to.getParent());
            Files.move(from, to);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    RedisServer redis(String name) {
        return servers.get(name);
    }

    Collection<RedisServer> servers() {
        return servers.values();
    }

    /** Writes that no source would survive twice: at both sites, for the archive, and in each shard. */
    void countOnce(String prefix) {
        for (String site : List.of("east", "west")) {
            redis(site).call("INCR", prefix + "visits");
            redis(site).callIn(3, "RPUSH", prefix + site, "entry");
        }
        redis("east").call("INCR", "doc:" + prefix + "visits");
        for (int shard = 0; shard < TAGS.size(); shard++) {
            redis("source-" + shard).call("INCR", TAGS.get(shard) + prefix + "visits");
        }
    }

    /** Waits until every target has exactly this many rounds of {@link #countOnce}. */
    void awaitCounted(String prefix, int rounds) {
        Wait.await().ignoreException(RedisError.class).untilAsserted(() -> {
            for (String site : List.of("east", "west")) {
                assertThat(redis(site).get(prefix + "visits")).as(site).isEqualTo(Integer.toString(2 * rounds));
                assertThat(Stream.of("east", "west").map(list -> redis(site).callIn(3, "LLEN", prefix + list)))
                        .containsOnly((long) rounds);
            }
            assertThat(List.of(
                            String.valueOf(redis(ARCHIVE).get("old:" + prefix + "visits")),
                            String.valueOf(redis("target-0").get(TAGS.get(0) + prefix + "visits")),
                            String.valueOf(redis("target-1").get(TAGS.get(1) + prefix + "visits"))))
                    .as("the archive, and the target's shards")
                    .containsOnly(Integer.toString(rounds));
        });
    }

    /** Whether a copy has written to it since it started. */
    static boolean wasCopiedTo(RedisServer redis) {
        return redis.client().info("commandstats").containsKey("cmdstat_restore");
    }

    @Override
    public void close() {
        bed.close();
    }
}
