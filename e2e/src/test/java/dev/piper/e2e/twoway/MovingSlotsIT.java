package dev.piper.e2e.twoway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

@Lengthy
class MovingSlotsIT extends MeshStory {
    @Test
    void writesAtBothSitesCountOnceWhileRedisMovesTheirSlotAtomically() {
        RedisCluster moving = bed.own(RedisCluster.start(RedisVersion.REDIS_8_8, 2, 0));
        RedisCluster resting = bed.own(RedisCluster.start(RedisVersion.REDIS_8_8, 2, 0));
        mesh.add("east", moving.address())
                .add("west", resting.address())
                .connectAll()
                .apply()
                .awaitSettled();
        moving.masterOf("m").pipeline(600, i -> List.of("RPUSH", "{m}list", i));
        resting.call("SET", "{m}theirs", 1);
        List<ClusterLoad> loads = Stream.of(moving, resting)
                .map(site -> site.load(100, (client, step) -> client.call("INCR", "{m}count")))
                .toList();
        int slot = moving.slotOf("m");

        for (int move = 0; move < 3; move++) {
            loads.get(0).awaitSteps(100);
            RedisServer owner = moving.ownerOf(slot);
            moving.migrateSlots(
                    slot,
                    slot,
                    moving.masters().stream()
                            .filter(other -> !other.equals(owner))
                            .findFirst()
                            .orElseThrow());
        }
        loads.get(0).awaitSteps(100);
        long steps = loads.stream().mapToLong(ClusterLoad::stop).sum();

        awaitEqual(moving, resting);
        assertThat(resting.call("GET", "{m}count")).isEqualTo(Long.toString(steps));
        assertThat(resting.call("LLEN", "{m}list")).isEqualTo(600L);
        assertThat(resting.call("GET", "{m}theirs")).isEqualTo("1");
        assertThat(mesh.newCopies()).isZero();
    }
}
