package dev.piper.e2e.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.e2e.twoway.Locks;
import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Seed;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** One workload on a primary, while seeded mishaps strike its standby. {@code -Dpiper.faults} says how many. */
class StandbyFaultsIT extends FenceStory {
    private static final int FAULTS = Integer.getInteger("piper.faults", Mishap.values().length);
    private static final int SESSIONS = 50;

    private enum Mishap {
        FLUSH,
        FLUSH_ONE,
        SWAP,
        EDIT,
        RESTART_EMPTY,
        RESTART_SAVED,
        SHORT_OF_MEMORY,
        CUT,
        KILL_PIPER,
        FLUSH_PRIMARY,
        SWAP_PRIMARY
    }

    private final Random random = Seed.randomForThisCommit();

    @Test
    void withAStandbyWhoseClockIsAhead() throws IOException {
        run(60);
    }

    @Test
    @Lengthy
    void withAStandbyWhoseClockIsBehind() throws IOException {
        run(-60);
    }

    private void run(int clockAhead) throws IOException {
        west = bed.own(RedisServer.startWithClockAhead(clockAhead));
        start("Revert");
        east.pipeline(2000, i -> List.of("SET", "app:page:" + i, "x".repeat(2000)));
        WriteRecord primary = new WriteRecord(east);
        Locks locks = new Locks();
        // In a database that the primary neither flushes nor swaps.
        BackgroundLoad.Step locking = (redis, number) -> {
            redis.call("SELECT", 3);
            locks.run(redis, number);
        };
        List<BackgroundLoad> loads = List.of(bed.load(east, 20, locking), bed.load(east, 100, StandbyFaultsIT::work));
        List<Mishap> mishaps = new ArrayList<>(List.of(Mishap.values()));
        for (int done = 0; done < FAULTS; done++) {
            if (done % mishaps.size() == 0) {
                Collections.shuffle(mishaps, random);
            }
            strike(mishaps.get(done % mishaps.size()), loads.get(1));
            loads.get(1).awaitSteps(1 + random.nextInt(200));
        }
        loads.forEach(BackgroundLoad::stop);
        // A standby that is ahead has expired these by now, and must get them back.
        east.pipeline(SESSIONS, i -> List.of("EXPIRE", "app:session:" + i, 3600));

        awaitEqualSites();
        assertThat(primary.changesBySyncs()).isEmpty();
        assertThat(locks.grantedWhileHeld()).isZero();

        east.call("RPUSH", "app:jobs", "last");
        switchTo("west", "to-west", "Planned");
        assertThat(awaitEnd("west", "to-west").phase()).isEqualTo("Succeeded");
        assertThat(west.call("LINDEX", "app:jobs", -1)).isEqualTo("last");
    }

    /** A rate limit, a queue and sessions that are renewed. */
    private static void work(RedisClient redis, long number) {
        String window = "app:rate:" + number % 7;
        redis.call("INCR", window);
        redis.call("PEXPIRE", window, 300, "NX");
        redis.call("RPUSH", "app:jobs", number);
        redis.call(number % 3 == 0 ? "LLEN" : "LPOP", "app:jobs");
        String session = "app:session:" + number % SESSIONS;
        redis.call("HSET", session, "seen" + number % 4, number);
        redis.call("EXPIRE", session, 30);
    }

    private void strike(Mishap mishap, BackgroundLoad load) {
        System.out.println("Mishap: " + mishap);
        switch (mishap) {
            case FLUSH -> west.call("FLUSHALL");
            case FLUSH_ONE -> west.callIn(1, "FLUSHDB");
            case SWAP -> west.call("SWAPDB", 0, 1);
            case EDIT -> edit();
            case RESTART_EMPTY, RESTART_SAVED -> restartStandby(mishap == Mishap.RESTART_SAVED, load);
            case SHORT_OF_MEMORY -> {
                west.call(
                        "CONFIG",
                        "SET",
                        "maxmemory-policy",
                        "allkeys-random",
                        "maxmemory",
                        west.infoNumber("used_memory") * 3 / 4);
                load.awaitSteps(150);
                west.call("CONFIG", "SET", "maxmemory", 0, "maxmemory-policy", "noeviction");
            }
            case CUT -> {
                mesh.cutAll();
                edit();
                load.awaitSteps(100);
                mesh.healAll();
            }
            case KILL_PIPER -> {
                String site = random.nextBoolean() ? "east" : "west";
                mesh.piper(site).kill();
                edit();
                mesh.piper(site).restart();
                mesh.apply();
            }
            case FLUSH_PRIMARY -> east.callIn(random.nextInt(2), "FLUSHDB");
            default -> east.call("SWAPDB", 0, 1);
        }
    }

    private void edit() {
        west.call("DEL", "app:page:" + random.nextInt(2000));
        west.call("SET", "app:page:" + random.nextInt(2000), "edited");
        west.call("SET", List.of("app:jobs", "app:lock:1", "app:session:1").get(random.nextInt(3)), "of another type");
        west.callIn(random.nextInt(2), "INCR", "stray:" + random.nextInt(10));
    }

    private void restartStandby(boolean saved, BackgroundLoad load) {
        Path file = west.save();
        edit();
        load.awaitSteps(20);
        assertThat(saved || file.toFile().delete()).isTrue();
        west.restart();
        edit();
        addUser(west);
    }
}
