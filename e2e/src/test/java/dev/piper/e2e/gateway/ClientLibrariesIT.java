package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.FencedSites;
import dev.piper.fixtures.Wait;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import java.net.URI;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.redisson.Redisson;
import org.redisson.api.RBlockingQueue;
import org.redisson.api.RLock;
import org.redisson.api.RedissonClient;
import org.redisson.config.Config;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Transaction;

/** Java's usual clients, with their default settings, on connections that they made before a switchover. */
class ClientLibrariesIT extends GatewayStory {
    @Test
    void lettuceJedisAndRedissonGoOnThroughASwitchover() throws Exception {
        FencedSites sites = new FencedSites(bed);
        String uri = "redis://app:secret@"
                + bed.gateway(sites.asSites()).awaitReady().address();
        sites.mesh.awaitSettled();
        RedisCommands<String, String> lettuce =
                closing(RedisClient.create(uri)).connect().sync();
        Jedis jedis = closing(new Jedis(URI.create(uri)));
        Config config = new Config();
        config.useSingleServer().setAddress(uri);
        RedissonClient redisson = Redisson.create(config);
        bed.own(redisson::shutdown);
        RLock lock = redisson.getLock("lock");
        RBlockingQueue<String> queue = redisson.getBlockingQueue("queue");

        String digest = lettuce.scriptLoad("return redis.call('INCR',KEYS[1])");
        assertThat(lettuce.incr("n")).isEqualTo(1);
        assertThat(jedis.evalsha(digest, 1, "n")).isEqualTo(2L);
        jedis.functionLoad(
                "#!lua name=shop\nredis.register_function('read', function(keys) return redis.call('GET', keys[1]) end)");
        lock.lock();
        Future<Void> nextHolder = lock.lockAsync(Long.MAX_VALUE);
        Future<String> job = queue.takeAsync();
        Wait.await()
                .until(() ->
                        sites.east.infoNumber("blocked_clients") == 1 && sites.east.infoNumber("pubsub_channels") == 1);

        assertThat(sites.switchTo("west", "Planned")).isEqualTo("Succeeded");

        assertThat(lettuce.incr("n")).isEqualTo(3);
        assertThat(jedis.evalsha(digest, 1, "n")).isEqualTo(4L);
        assertThat(jedis.fcall("read", List.of("n"), List.of())).isEqualTo("4");
        jedis.watch("n");
        Transaction transaction = jedis.multi();
        transaction.incr("n");
        assertThat(transaction.exec()).containsExactly(5L);
        queue.add("job");
        assertThat(job.get(20, TimeUnit.SECONDS)).isEqualTo("job");
        assertThat(nextHolder).isNotDone();
        lock.unlock();
        // Without the message that the lock is free, it would wait for the lease of 30 s.
        nextHolder.get(20, TimeUnit.SECONDS);
        assertThat(sites.west.get("n")).isEqualTo("5");
    }

    private RedisClient closing(RedisClient client) {
        bed.own(client::shutdown);
        return client;
    }

    private Jedis closing(Jedis client) {
        bed.own(client::close);
        return client;
    }
}
