package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.Wait;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Clients that misbehave, and values that are large. */
class GatewayLimitsIT extends GatewayStory {
    private static final int MEBIBYTE = 1024 * 1024;

    private final RedisServer redis = bed.redis();
    private final GatewayProcess gateway = inFrontOf(redis.address());
    private final RedisClient bystander = connect(gateway);

    @Test
    void aBadRequestIsNamedAndHarmsOnlyItsClient() {
        for (String malformed : List.of(
                "*1\r\n$x\r\n",
                "*x\r\n",
                "*2\r\n$3\r\nGET\r\n:1\r\n",
                "*1\r\n$01\r\na\r\n",
                "*1\r\n$536870913\r\n",
                "get \"a\r\n",
                "x".repeat(70_000))) {
            RedisClient client = connect(gateway);
            RedisClient twin = bed.own(redis.connect());
            client.sendRaw(Resp.bytes("PING\r\n" + malformed));
            twin.sendRaw(Resp.bytes(malformed));
            assertThat(client.read()).isEqualTo("PONG");
            assertThat(nextError(client)).isEqualTo(nextError(twin));
            assertClosed(client);
        }
        RedisClient browser = connect(gateway);
        browser.sendRaw(Resp.bytes("POST / HTTP/1.1\r\nHost: a\r\n\r\nSET smuggled 1\r\n"));
        assertClosed(browser);
        RedisClient halting = connect(gateway);
        halting.sendRaw(Resp.bytes("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$5\r\nha"));
        halting.flush();

        gateway.set("deniedCommands", List.of("keys", "CONFIG SET"));
        assertThat(errorOf(bystander, "KEYS", "*")).contains("denies KEYS");
        assertThat(errorOf(bystander, "config", "set", "maxmemory", 1)).contains("denies CONFIG SET");
        assertThat(bystander.list("CONFIG", "GET", "maxmemory")).containsExactly("maxmemory", "0");
        for (String command : List.of("MONITOR", "PSYNC", "REPLICAOF", "SHUTDOWN", "CLUSTER")) {
            assertThat(errorOf(bystander, command)).contains("does not support " + command);
        }
        halting.sendRaw(Resp.bytes("lf!\r\n"));
        assertThat(halting.read()).isEqualTo("OK");
        redis.set("__piper__:own", 1);
        assertThat(bystander.list("SCAN", 0)).containsExactly("0", List.of("k"));
        assertThat(gateway.runtime().metric("piper_gateway_commands_total", "command=\"scan\""))
                .isEqualTo(1);

        gateway.set("maxClients", 1);
        assertThat(errorOf(connect(gateway), "PING")).contains("max number of clients reached", "maxClients is 1");
    }

    @Test
    void withoutItsRedisACommandIsHeldAndThenSaysWhy() {
        bystander.call("SET", "key", 1);
        redis.kill();
        gateway.await(state -> state.reason().equals("SiteUnreachable"));
        bystander.send("INCR", "n");
        bystander.flush();
        Wait.await().until(() -> gateway.runtime().metric("piper_gateway_held_total", "") == 1);
        redis.restart();
        assertThat(bystander.read()).isEqualTo(1L);

        gateway.set("hold", "200ms");
        redis.kill();
        gateway.await(state -> !state.isReady());
        assertThat(errorOf(bystander, "INCR", "n")).contains("held the command for 200 ms", redis.address());
        Wait.await()
                .untilAsserted(() -> assertThat(gateway.runtime().get("/"))
                        .contains("SiteUnreachable", "<code>incr</code>")
                        .doesNotContain("All well"));
    }

    @Test
    void aValueOf100MebibytesPassesAndAClientThatReadsNothingIsClosed() {
        byte[] value = new byte[100 * MEBIBYTE];
        Seed.random().nextBytes(value);
        bystander.call("SET", "large", value);
        assertThat(Arrays.equals(Resp.bytes(bystander.text("GET", "large")), value))
                .isTrue();

        bystander.call("MULTI");
        bystander.call("INCR", "n");
        bystander.call("SET", "large", Arrays.copyOf(value, 4 * MEBIBYTE));
        bystander.call("INCR", "n");
        assertThat(bystander.list("EXEC")).containsExactly(1L, "OK", 2L);

        List<RedisClient> deaf =
                Stream.generate(() -> connect(gateway)).limit(4).toList();
        for (RedisClient client : deaf) {
            IntStream.range(0, 30).forEach(any -> client.send("GET", "large"));
            client.flush();
        }
        Wait.await().until(() -> gateway.runtime().metric("piper_gateway_dropped_clients_total", "memory") >= 3);
        assertThat(bystander.number("INCR", "n")).isEqualTo(3);
    }
}
