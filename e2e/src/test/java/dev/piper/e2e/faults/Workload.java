package dev.piper.e2e.faults;

import dev.piper.fixtures.BackgroundLoad;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.SentinelGroup;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes to whichever server of a group takes them. None of the writes can be repeated, lost or moved without changing the
 * data, and one key lives only as long as it is renewed.
 */
final class Workload {
    private static final int STEPS_PER_SECOND = 400;

    private final SentinelGroup group;
    private final List<BackgroundLoad> loads = new ArrayList<>();

    Workload(SentinelGroup group) {
        this.group = group;
    }

    void start() {
        group.master().call("DEL", "ledger");
        group.servers().forEach(server -> loads.add(new BackgroundLoad(server, STEPS_PER_SECOND, Workload::step)));
    }

    /** Lets time pass, by the one server that no fault freezes. */
    void awaitSteps(int steps) {
        loads.get(group.servers().indexOf(group.replica())).awaitSteps(steps);
    }

    void stop() {
        loads.forEach(BackgroundLoad::stop);
        loads.clear();
        group.master().call("PERSIST", "session");
    }

    private static void step(RedisClient redis, long number) {
        List<List<Object>> commands = List.of(
                List.of("INCR", "count"),
                List.of("RPUSH", "ledger", number),
                List.of("MULTI"),
                List.of("DECRBY", "account:" + number % 7, number),
                List.of("SELECT", 3),
                List.of("INCRBY", "account:" + number % 5, number),
                List.of("SELECT", 0),
                List.of("EXEC"),
                List.of("HINCRBY", "session", "field:" + number % 11, 1),
                List.of("PEXPIRE", "session", 1000));
        commands.forEach(command -> redis.send(command.toArray()));
        // A replica refuses them all.
        commands.forEach(command -> redis.readReplyOrError());
    }
}
