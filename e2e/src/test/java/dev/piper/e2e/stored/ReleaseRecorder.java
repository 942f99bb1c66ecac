package dev.piper.e2e.stored;

import static dev.piper.e2e.stored.Deployment.ARCHIVE;
import static dev.piper.e2e.stored.Deployment.CLUSTER_LISTEN;
import static dev.piper.e2e.stored.Deployment.FROM_EAST;
import static dev.piper.e2e.stored.Deployment.LISTEN;
import static dev.piper.e2e.stored.Deployment.TAGS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Records a release for {@link ReleasesIT}. It runs only when it is named, as CONTRIBUTING.md shows. */
class ReleaseRecorder {
    @AutoClose
    final Deployment sites = new Deployment();

    ReleaseRecorder() throws IOException {}

    @Test
    void record() throws IOException {
        Path checkout = Path.of(System.getProperty("piper.release.checkout"));
        Recording recording = Recording.named(System.getProperty("piper.release.name"));
        assertThat(recording.folder()).as("a recording is never made again").doesNotExist();
        System.setProperty(
                "piper.jar",
                checkout.resolve("piper-runtime/target/quarkus-app/quarkus-run.jar")
                        .toString());
        sites.create();
        fill();

        PiperProcess east = sites.start(sites.eastConfig);
        east.awaitListen(LISTEN, ResourceState::isReady);
        east.awaitListen(CLUSTER_LISTEN, ResourceState::isReady);
        // The two-way sync needs a new snapshot, which the archive then shares. An older one would not be kept.
        sites.westConfig.sync(ARCHIVE).set("suspend", true);
        PiperProcess west = sites.start(sites.westConfig);
        LinkTap tap = new LinkTap(east.linkPort());
        sites.toEast.pointAt(sites.bed.own(tap.listener).port());
        sites.toWest.pointAtLinkOf(west);
        west.awaitSync(FROM_EAST, ResourceState::isReady);
        sites.westConfig.sync(ARCHIVE).unset("suspend");
        west.applyConfig();
        work(west);
        Set<String> surface = Surface.of(checkout, west);

        sites.toEast.cut();
        sites.toWest.cut();
        sites.countOnce("late:");
        sites.countOnce("late:");
        killAndSave(east, west);

        assertThat(tap.listener.failures).isEmpty();
        Files.createDirectories(recording.folder());
        Files.write(recording.surface(), surface);
        Exchange.write(recording.conversation(), tap.exchanges());
        recording.pack(sites.folder);
    }

    /** What the first copies bring. */
    private void fill() {
        RedisServer east = sites.redis("east");
        east.call("SET", "doc:string", "text ".repeat(200), "PXAT", 4_000_000_000_000L);
        east.call("HSET", "doc:hash", "name", "Ada");
        east.call("RPUSH", "doc:list", "one", "two");
        east.call("SADD", "doc:set", "a", "b");
        east.call("ZADD", "doc:zset", 1.5, "a");
        east.call("XADD", "doc:stream", "1-1", "field", "value");
        east.call("SET", "draft", "taken by image");
        for (int shard = 0; shard < TAGS.size(); shard++) {
            sites.redis("source-" + shard).call("HSET", TAGS.get(shard) + "hash", "name", "Ada");
        }
        for (String site : List.of("east", "west")) {
            sites.redis(site).call("ACL", "SETUSER", "app", "on", ">secret", "~*", "+@all", "-@dangerous");
        }
    }

    /** Copies, streams, takes an image, switches over and verifies. */
    private void work(PiperProcess west) {
        Stream.of(ARCHIVE, Deployment.SHARDS, FROM_EAST).forEach(sync -> west.awaitSync(sync, ResourceState::isReady));
        for (int round = 1; round <= 3; round++) {
            sites.countOnce("");
            sites.awaitCounted("", round);
        }
        sites.redis("east").call("RENAME", "draft", "doc:image");
        Wait.await().until(() -> sites.redis(ARCHIVE).get("old:image") != null);
        assertThat(Stream.of("west", ARCHIVE, "target-0", "target-1").map(sites::redis))
                .allMatch(Deployment::wasCopiedTo);

        sites.westConfig.addSwitchover("to-west", FROM_EAST);
        west.applyConfig();
        Wait.await().until(() -> west.switchover("to-west").phase().equals("Succeeded"));
        sites.westConfig.sync(ARCHIVE).set("verify.interval", "876000h");
        west.applyConfig();
        west.awaitSync(ARCHIVE, ReleasesIT::isVerified);
    }

    /** Each log ends exactly where its server's snapshot stands, so that a restarted server goes on from there. */
    private void killAndSave(PiperProcess east, PiperProcess west) throws IOException {
        sites.servers().forEach(redis -> redis.call("CLIENT", "PAUSE", 600_000, "WRITE"));
        for (String source : List.of("east", "west", "source-0", "source-1")) {
            RedisServer redis = sites.redis(source);
            Wait.await().until(() -> redis.info("slave0").contains("offset=" + redis.info("master_repl_offset") + ","));
        }
        for (PiperProcess piper : List.of(east, west)) {
            piper.kill();
            Deployment.move(piper.dataDirectory(), sites.dataOf(piper.config()));
        }
        for (RedisServer redis : sites.servers()) {
            Wait.await().until(() -> redis.infoNumber("connected_clients") == 1);
            redis.call("CLIENT", "UNPAUSE");
            redis.call("SAVE");
            redis.call("ACL", "SAVE");
        }
    }
}
