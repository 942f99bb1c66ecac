package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.RedisClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

/** Two gateways in front of a Sentinel group, whose master's pod is deleted under load. */
@ExtendWith(ClusterExtension.class)
@Isolated
@Lengthy
class GatewaySentinelIT {
    private volatile boolean stopping;

    @Test
    void onlyTheWriteInFlightFails(Cluster cluster) throws IOException {
        Namespace shop = cluster.namespace("failover").create();
        Redis master = Redis.start(shop, "first");
        Redis replica = Redis.start(shop, "second", "--replicaof", master.ip(), "6379");
        Redis sentinel = Redis.startSentinel(shop, "sentinel");
        List.of(master, replica).forEach(redis -> redis.call("ACL", "SETUSER", "app", "on", ">secret", "~*", "+@all"));
        await().until(() -> replica.call("INFO", "replication").contains("master_link_status:up"));
        sentinel.call("SENTINEL", "MONITOR", "main", master.ip(), "6379", "1");
        sentinel.call("SENTINEL", "SET", "main", "down-after-milliseconds", "1500");
        shop.apply("""
                apiVersion: sync.piper.dev/v1alpha1
                kind: PiperGateway
                metadata: {name: orders}
                spec:
                  hold: 30s
                  sites: [{name: east, redis: {addresses: ["sentinel.failover:6379"], masterName: main}}]
                """);
        shop.awaitReady("pipergateway/orders");

        try (GatewayPods pods = new GatewayPods(shop, "orders")) {
            List<CompletableFuture<List<String>>> errors = new ArrayList<>();
            List<AtomicLong> sent = new ArrayList<>();
            for (Supplier<RedisClient> login : pods.logins()) {
                AtomicLong count = new AtomicLong();
                String key = "n" + sent.size();
                sent.add(count);
                errors.add(CompletableFuture.supplyAsync(
                        () -> increment(login, key, count), work -> new Thread(work).start()));
            }
            awaitProgress(sent);
            shop.kubectl("delete", master.workload(), "--now", "--wait=false");
            await().until(() -> replica.call("ROLE").startsWith("master"));
            awaitProgress(sent);
            stopping = true;

            assertThat(errors)
                    .hasSize(2)
                    .allSatisfy(ofClient -> assertThat(ofClient.join())
                            .hasSizeLessThan(2)
                            .allMatch(error -> error.contains("may or may not have run")));
            // Redis may lose its last writes in a failover, but none may count twice.
            for (int i = 0; i < sent.size(); i++) {
                assertThat(Long.parseLong(replica.call("GET", "n" + i)))
                        .isBetween(100L, sent.get(i).get());
            }
        }
        shop.delete();
    }

    private List<String> increment(Supplier<RedisClient> login, String key, AtomicLong sent) {
        List<String> errors = new ArrayList<>();
        try (RedisClient redis = login.get()) {
            while (!stopping) {
                redis.send("INCR", key);
                sent.incrementAndGet();
                Object reply = redis.readReplyOrError();
                if (!(reply instanceof Long)) {
                    errors.add(String.valueOf(reply));
                }
                LockSupport.parkNanos(1_000_000);
            }
        }
        return errors;
    }

    private static void awaitProgress(List<AtomicLong> sent) {
        for (AtomicLong count : sent) {
            long before = count.get();
            await().until(() -> count.get() > before + 100);
        }
    }
}
