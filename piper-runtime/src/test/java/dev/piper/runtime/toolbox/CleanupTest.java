package dev.piper.runtime.toolbox;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Wait;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fence.Acl;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.scope.ScopeText;
import dev.piper.runtime.store.Store;
import java.io.IOException;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CleanupTest {
    private final Testbed bed = new Testbed();
    private final RedisServer redis = bed.redis();
    private final Network network = new Network();
    private final Store store = new Store(
            network,
            new RedisAccess(Side.TARGET, List.of(Address.parse(redis.address())), null, null, null, "PSYNC"),
            Wait.PATIENCE);

    @AfterEach
    void stop() {
        store.close();
        network.close();
        bed.close();
    }

    @Test
    void removesEveryKindOfOneSyncAndNothingOfAnother() throws IOException {
        plant("shop/west/copy-2");
        redis.set("__piper__:of-a-later-release:shop/west/copy", "x");
        redis.set("data", "x");
        List<Object> others = redis.list("KEYS", "*");
        plant("shop/west/copy");

        remove(Owner.Kind.SYNC, "copy", Duration.ofMillis(1));

        assertThat(redis.list("KEYS", "*")).containsExactlyInAnyOrderElementsOf(others);
        assertThat(redis.callIn(3, "DBSIZE")).isEqualTo(3L);
        assertThat(redis.list("SMEMBERS", "__piper__:claims:all"))
                .singleElement()
                .asString()
                .contains("copy-2@");
    }

    @Test
    void refusesANameThatFitsTwoOwnersOrNone() {
        plant("shop/east/copy");
        plant("shop/west/copy");

        assertThatThrownBy(() -> remove(Owner.Kind.SYNC, "copy", Duration.ZERO))
                .hasMessageContaining("sync shop/east/copy and sync shop/west/copy");
        assertThatThrownBy(() -> remove(Owner.Kind.SYNC, "shop/north/copy", Duration.ZERO))
                .hasMessageContaining("holds nothing of");
    }

    @Test
    void givesAUserItsRightsBackOnceTheFenceIsNoLongerKept() throws IOException {
        redis.call("ACL", "SETUSER", "app", "on", ">secret", "~app:*", "+@all");
        Object rights = redis.call("ACL", "GETUSER", "app");
        new Acl(store, "orders", List.of("app")).enforce(store.masters().get(0), false);
        byte[] mark = OwnKeys.fence("shop/west/orders", false, 0);
        redis.call("SET", mark, "the same");
        redis.call("SET", OwnKeys.primary("shop/west/orders"), "{}");

        BackgroundLoad fence = bed.load(redis, 20, (client, step) -> client.call("SET", mark, "the same"));
        assertThatThrownBy(() -> remove(Owner.Kind.LISTEN, "orders", Wait.PATIENCE))
                .hasMessageContaining("is still running");
        assertThat(redis.call("ACL", "GETUSER", "app")).isNotEqualTo(rights);
        fence.close();
        store.close();
        remove(Owner.Kind.LISTEN, "orders", Duration.ofMillis(1));

        assertThat(redis.call("ACL", "GETUSER", "app")).isEqualTo(rights);
        assertThat(redis.list("ACL", "USERS")).containsExactly("app", "default");
        assertThat(redis.number("DBSIZE")).isZero();
    }

    private void plant(String sync) {
        OwnKeys lane = new OwnKeys(sync, "a1", false);
        OwnKeys inCluster = lane.forCluster();
        for (byte[] key : List.of(
                lane.checkpoint(),
                lane.scope(),
                lane.verified(),
                lane.register(),
                lane.note(0),
                lane.refill(0),
                inCluster.checkpoint(),
                inCluster.register(),
                inCluster.slotMark(7))) {
            redis.call("SET", key, "x");
        }
        for (byte[] key : List.of(lane.owed(0), lane.mending(0), lane.staging(0))) {
            redis.callIn(3, "SADD", key, "x");
        }
        redis.call("SET", OwnKeys.relay("id" + sync.hashCode()), sync);
        redis.call(
                "SADD",
                OwnKeys.claims(),
                "piper-claim 1 " + lane.label() + " source id  " + URLEncoder.encode(ScopeText.of(Scope.WHOLE), UTF_8));
    }

    private void remove(Owner.Kind kind, String name, Duration silence) throws IOException {
        Inventory inventory = Inventory.of(store);
        new Cleanup(store, inventory, inventory.find(kind, name), silence).run();
    }
}
