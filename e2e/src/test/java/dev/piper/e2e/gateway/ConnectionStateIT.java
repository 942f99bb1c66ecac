package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.LinkCredentials;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.RedisCertificates;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisError;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What Redis keeps for each connection, though a gateway's clients share connections. */
class ConnectionStateIT extends GatewayStory {
    @Test
    void eachClientRunsAsItsOwnUserAndInItsOwnDatabase() throws IOException {
        RedisServer redis = bed.redis(RedisVersion.REDIS_8_8);
        String rights = Files.readAllLines(Path.of("../docs/gateway.md")).stream()
                .filter(line -> line.startsWith("~"))
                .findFirst()
                .orElseThrow();
        redis.call((Object[]) ("ACL SETUSER gateway on >own " + rights).split(" "));
        redis.call("ACL", "SETUSER", "reader", "on", ">r", "~*", "+get", "+select");
        redis.call("CONFIG", "SET", "requirepass", "secret");
        PiperConfig config = new PiperConfig("gateway");
        config.putSecret("own", Map.of("username", "gateway", "password", "own"));
        Map<String, Object> access =
                Map.of("addresses", List.of(redis.address()), "auth", Map.of("secretRef", Map.of("name", "own")));
        GatewayProcess gateway = bed.gateway(
                        config, config.addGateway().set("sites", List.of(Map.of("name", "east", "redis", access))))
                .awaitReady();
        RedisClient writer = connect(gateway);
        RedisClient reader = connect(gateway);

        assertThat(errorOf(writer, "GET", "__piper__:role")).startsWith("NOAUTH");
        assertThat(errorOf(writer, "AUTH", "wrong")).startsWith("WRONGPASS");
        writer.send("AUTH", "secret");
        writer.send("SELECT", 3);
        writer.send("SET", "key", "x".repeat(50_000));
        assertThat(List.of(writer.read(), writer.read(), writer.read())).containsOnly("OK");
        assertThat(reader.call("HELLO", 3, "AUTH", "reader", "r", "SETNAME", "me")
                        .toString())
                .contains("standalone");
        assertThat(reader.call("GET", "key")).isNull();
        reader.call("SELECT", 3);
        assertThat(reader.text("GET", "key")).hasSize(50_000);
        assertThat(errorOf(reader, "SET", "key", 1)).startsWith("NOPERM");
        assertThat(reader.call("CLIENT", "GETNAME")).isEqualTo("me");
        assertThat(reader.call("RESET")).isEqualTo("RESET");
        assertThat(errorOf(reader, "GET", "key")).startsWith("NOAUTH");
        assertThat(errorOf(reader, "SET", "key", "x".repeat(17_000))).contains("16 KiB");

        // A connection that has this login is open, and the password is checked all the same.
        redis.call("ACL", "SETUSER", "reader", "resetpass", ">new");
        List<RedisClient> late =
                Stream.generate(() -> connect(gateway)).limit(20).toList();
        late.forEach(client -> client.send("HELLO", 3, "AUTH", "reader", "r"));
        redis.process().freeze();
        late.forEach(RedisClient::flush);
        redis.process().thaw();
        assertThat(late).allSatisfy(client -> assertThat(nextError(client)).startsWith("WRONGPASS"));
        assertThat(bed.piperLogs()).doesNotContain("secret");
    }

    @Test
    void messagesInvalidationsAndBlockedPopsReachTheirClients() {
        RedisServer redis = bed.redis();
        GatewayProcess gateway = inFrontOf(redis.address());
        RedisClient writer = connect(gateway);
        RedisClient old = connect(gateway);
        RedisClient modern = connect(gateway);
        RedisClient worker = connect(gateway);

        old.sendRaw(Resp.bytes("subscribe \"ne\\x77s\" 'other'\r\n\r\npsubscribe n*\n"));
        assertThat(List.of(old.read(), old.read(), old.read()))
                .containsExactly(
                        List.of("subscribe", "news", 1L),
                        List.of("subscribe", "other", 2L),
                        List.of("psubscribe", "n*", 3L));
        assertThat(errorOf(old, "GET", "key")).contains("only (P|S)SUBSCRIBE");
        modern.call("HELLO", 3);
        assertThat(modern.call("SSUBSCRIBE", "news")).isEqualTo(push("ssubscribe", "news", 1L));
        modern.call("CLIENT", "TRACKING", "ON");
        modern.call("GET", "cached");
        worker.send("BLPOP", "jobs", 0);
        worker.send("GET", "cached");
        worker.flush();

        assertThat(writer.number("PUBLISH", "news", "a")).isEqualTo(2);
        assertThat(List.of(old.read(), old.read()))
                .containsExactly(List.of("message", "news", "a"), List.of("pmessage", "n*", "news", "a"));
        writer.call("SPUBLISH", "news", "b");
        assertThat(modern.read()).isEqualTo(push("smessage", "news", "b"));
        writer.call("SET", "cached", 1);
        assertThat(modern.read()).isEqualTo(push("invalidate", List.of("cached")));
        writer.call("RPUSH", "jobs", "job");
        assertThat(List.of(worker.read(), worker.read())).containsExactly(List.of("jobs", "job"), "1");

        redis.call("CLIENT", "KILL", "TYPE", "pubsub");
        Wait.await().until(() -> writer.number("PUBLISH", "other", "c") == 1);
        assertThat(old.read()).isEqualTo(List.of("message", "other", "c"));
        redis.call("CLIENT", "KILL", "TYPE", "normal");
        assertThat(modern.read()).isEqualTo(push("invalidate", null));
        assertThat(old.call("PUNSUBSCRIBE")).isEqualTo(List.of("punsubscribe", "n*", 2L));
    }

    @Test
    void aScriptThatHoldsUpTheSharedConnectionCanBeKilled() {
        RedisServer redis = bed.redis("busy-reply-threshold 10");
        GatewayProcess gateway = inFrontOf(redis.address());
        List<RedisClient> clients = List.of(connect(gateway), connect(gateway));
        clients.forEach(client -> client.call("SELECT", 1));
        clients.get(0).send("EVAL", "while true do end", 0);
        clients.get(0).flush();
        Wait.await().until(() -> {
            redis.client().send("PING");
            return redis.client().readReplyOrError() instanceof RedisError;
        });

        assertThat(clients.get(1).call("SCRIPT", "KILL")).isEqualTo("OK");
        assertThat(nextError(clients.get(0))).contains("killed");
    }

    @Test
    void waitCountsTheReplicasThatHaveTheClientsOwnWrite() {
        RedisServer master = bed.redis();
        RedisServer replica = bed.redis();
        replica.call("REPLICAOF", Loopback.HOST, master.port());
        GatewayProcess gateway = inFrontOf(master.address());
        RedisClient client = connect(gateway);
        RedisClient other = connect(gateway);
        client.call("SET", "key", 1);
        assertThat(client.number("WAIT", 1, 0)).isEqualTo(1);
        assertThat(client.info("replication"))
                .containsEntry("connected_slaves", "0")
                .doesNotContainKey("slave0");
        assertThat(client.list("ROLE").get(2)).isEqualTo(List.of());

        replica.process().freeze();
        other.call("SET", "key", 2);
        other.send("WAIT", 1, 1000);
        other.flush();
        assertThat(connect(gateway).call("GET", "key")).isEqualTo("2");
        assertThat(other.read()).isEqualTo(0L);
    }

    @Test
    void bothSidesSpeakTlsAndACertificateIsReplacedInPlace() {
        LinkCredentials first = LinkCredentials.generate();
        LinkCredentials second = LinkCredentials.generate();
        int port = Loopback.freePort();
        RedisServer redis = bed.redis(bed.own(new RedisCertificates(first)).settings(port));
        PiperConfig config = new PiperConfig("gateway");
        config.putSecret("redis", first.serverSecret());
        Map<String, Object> access = Map.of(
                "addresses",
                List.of(Loopback.address(port)),
                "tls",
                Map.of("secretRef", Map.of("name", "redis"), "serverName", "localhost"));
        GatewayProcess gateway = bed.gateway(
                config,
                config.addGateway()
                        .set("sites", List.of(Map.of("name", "east", "redis", access)))
                        .set("tls.secretRef.name", "own"));
        assertThat(gateway.await(state -> !state.reason().isEmpty()).message()).contains("There is no Secret own");

        for (LinkCredentials shown : List.of(first, second)) {
            config.putSecret("own", shown.serverSecret());
            gateway.set("hold", "5s");
            gateway.awaitReady();
            String ca = bed.own(new ScratchDirectory("ca"))
                    .write("ca.crt", shown.caCertificate())
                    .toString();
            ChildProcess cli = bed.own(ChildProcess.start(
                    List.of("redis-cli", "--tls", "--cacert", ca, "-p", Integer.toString(gateway.port()), "INCR", "n"),
                    Path.of(ca + ".log")));
            assertThat(cli.awaitExit(Wait.PATIENCE)).as(cli::log).isZero();
        }
        assertThat(redis.get("n")).isEqualTo("2");
    }

    @Test
    void aStoppingGatewayFinishesTheCommandsThatItHas() {
        RedisServer redis = bed.redis();
        GatewayProcess gateway = inFrontOf(redis.address());
        RedisClient idle = connect(gateway);
        RedisClient busy = connect(gateway);
        idle.call("PING");
        busy.send("BLPOP", "jobs", 0);
        busy.send("INCR", "done");
        busy.flush();
        Wait.await().until(() -> redis.infoNumber("blocked_clients") == 1);

        CompletableFuture<Integer> exit =
                CompletableFuture.supplyAsync(gateway.runtime().process()::stop);
        assertClosed(idle);
        redis.call("RPUSH", "jobs", "last");

        assertThat(List.of(busy.read(), busy.read())).containsExactly(List.of("jobs", "last"), 1L);
        assertClosed(busy);
        exit.join();
    }
}
