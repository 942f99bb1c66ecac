package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.gateway.GatewayWorkload;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

/** A migration behind two gateways, from one server to a Cluster, which is then resharded. */
@ExtendWith(ClusterExtension.class)
@Isolated
@Lengthy
class GatewayMigrationIT {
    @Test
    void noClientSeesTheCutoverOrAResharding(Cluster cluster) throws IOException {
        Namespace shop = cluster.namespace("migration").create();
        Redis old = Redis.start(shop, "old");
        List<Redis> nodes = Stream.of("new-0", "new-1", "new-2")
                .map(name -> Redis.start(shop, name, "--cluster-enabled", "yes"))
                .toList();
        List<String> addresses = nodes.stream().map(node -> node.ip() + ":6379").toList();
        old.call("--cluster", "create", addresses.get(0), addresses.get(1), addresses.get(2), "--cluster-yes");
        Stream.concat(Stream.of(old), nodes.stream())
                .forEach(redis -> redis.call("ACL", "SETUSER", "app", "on", ">secret", "~*", "&*", "+@all"));
        cluster.script("kubectl -n migration apply -f samples/migration/1-sync-and-gateway.yaml");
        shop.awaitReady("pipersync/orders-move");
        shop.awaitReady("pipergateway/orders");

        try (GatewayPods pods = new GatewayPods(shop, "orders");
                GatewayWorkload workload = new GatewayWorkload(pods.logins())) {
            workload.awaitProgress();
            cluster.script("kubectl -n migration apply -f samples/migration/2-cutover.yaml");
            shop.awaitReady("piperswitchover/orders-cutover");
            await().untilAsserted(() -> assertThat(shop.get("pipersync/orders-move", "{.status.phase}"))
                    .isEqualTo("Completed"));
            workload.awaitProgress();

            for (String key : List.of("{tapp:0}", "app:1:9", "app:0:script", "app:jobs")) {
                moveSlot(nodes, addresses, key);
                workload.awaitProgress();
            }
            workload.stop();
        }
        assertThat(shop.get("pipergateway/orders", "{.status.primary}")).isEqualTo("new");
        shop.delete();
    }

    private static void moveSlot(List<Redis> nodes, List<String> addresses, String key) {
        String slot = nodes.get(0).call("CLUSTER", "KEYSLOT", key);
        int owner = IntStream.range(0, 3)
                .filter(i -> !nodes.get(i).call("EXISTS", key).contains("MOVED"))
                .findFirst()
                .orElseThrow();
        Redis from = nodes.get(owner);
        Redis to = nodes.get((owner + 1) % 3);
        String newOwner = to.call("CLUSTER", "MYID");
        to.call("CLUSTER", "SETSLOT", slot, "IMPORTING", from.call("CLUSTER", "MYID"));
        from.call("CLUSTER", "SETSLOT", slot, "MIGRATING", newOwner);
        // All at once: a transaction cannot run while its keys are on two nodes.
        List<String> keys =
                from.call("CLUSTER", "GETKEYSINSLOT", slot, "100").lines().toList();
        if (!keys.isEmpty()) {
            String host = addresses.get((owner + 1) % 3).replace(":6379", "");
            from.call(Stream.concat(Stream.of("MIGRATE", host, "6379", "", "0", "5000", "KEYS"), keys.stream())
                    .toArray(String[]::new));
        }
        assertThat(List.of(to, from))
                .allMatch(node ->
                        node.call("CLUSTER", "SETSLOT", slot, "NODE", newOwner).equals("OK"));
    }
}
