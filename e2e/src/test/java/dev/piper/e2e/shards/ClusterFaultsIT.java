package dev.piper.e2e.shards;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.ClusterComparison;
import dev.piper.fixtures.ClusterLoad;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisCluster;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.TwoSites;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * The seeded fault test between two Clusters, three faults at a time under load. {@code -Dpiper.faults} says how many, and
 * {@code -Dpiper.server=REDIS_8_8} picks the server. One that can moves every other lot of slots atomically.
 */
class ClusterFaultsIT extends ShardStory {
    private static final int FAULTS = Integer.getInteger("piper.faults", Kind.values().length);
    private static final RedisVersion VERSION = RedisVersion.valueOf(System.getProperty("piper.server", "VALKEY"));
    private static final int AT_A_TIME = 3;

    private enum Kind {
        RESHARD_SOURCE,
        RESHARD_SOURCE_BOTH_WAYS,
        RESHARD_TARGET,
        ADD_OR_REMOVE_SOURCE_SHARD,
        ADD_OR_REMOVE_TARGET_SHARD,
        FAIL_OVER_SOURCE,
        FAIL_OVER_TARGET,
        KILL_SOURCE_MASTER,
        KILL_TARGET_MASTER,
        KILL_EAST,
        KILL_WEST,
        FREEZE_WEST,
        FREEZE_TWIN,
        CUT_LINK,
        DROP_SOURCE_CONNECTIONS
    }

    /** Writes are lost at the source, or its shard goes before the piper has seen the end of it. */
    private static final Set<Kind> MAY_NEED_A_COPY = Set.of(Kind.KILL_SOURCE_MASTER, Kind.ADD_OR_REMOVE_SOURCE_SHARD);

    private final Random random = Seed.randomForThisCommit();
    private final RedisCluster eastRedis = bed.own(RedisCluster.start(VERSION, 3, 1));
    private final RedisCluster westRedis = bed.own(RedisCluster.start(VERSION, 2, 1));
    private final TcpProxy link = bed.own(new TcpProxy());
    private final Map<RedisCluster, RedisServer> added = new HashMap<>();
    private final Deque<Kind> deck = new ArrayDeque<>();
    private int moves;
    private PiperProcess east;
    private PiperProcess west;
    /** Runs west's sync all along, as a master that does not know it has been replaced would. */
    private PiperProcess twin;

    @Test
    void bothClustersAreEqualAfterEveryRoundOfFaults() {
        startSites();
        Ledgers ledgers = new Ledgers(eastRedis, 150);
        int rounds = 0;
        int roundsWithoutCopy = 0;
        for (int done = 0; done < FAULTS; done += AT_A_TIME) {
            List<Kind> faults = Stream.generate(this::deal).limit(AT_A_TIME).toList();
            String round = "round " + ++rounds + ", " + faults;
            System.out.println(round);
            long copies = newCopies(west) + newCopies(twin);
            ClusterLoad load = eastRedis.load(300, ledgers::write);
            List<Runnable> cures = new ArrayList<>();
            for (Kind fault : faults) {
                load.awaitSteps(10 + random.nextInt(100));
                cures.add(inflict(fault));
            }
            Collections.shuffle(cures, random);
            for (Runnable cure : cures) {
                load.awaitSteps(10 + random.nextInt(150));
                cure.run();
            }
            load.awaitSteps(100);
            load.stop();

            awaitEqual(round);
            boolean copied = newCopies(west) + newCopies(twin) > copies;
            assertThat(copied && Collections.disjoint(faults, MAY_NEED_A_COPY))
                    .as("a needless copy in " + round)
                    .isFalse();
            roundsWithoutCopy += copied ? 0 : 1;
        }
        System.out.printf("Equal after all %d rounds, %d of them with no new copy.%n", rounds, roundsWithoutCopy);
    }

    private void startSites() {
        bed.useSeveralEventLoops();
        IntStream.range(0, 1000).forEach(i -> eastRedis.call("SET", "key:" + i, i));
        TwoSites sites = TwoSites.start(bed, eastRedis.address(), westRedis.address(), link::pointAtLinkOf, site -> {
            if (site.piperName().equals("east")) {
                site.listen(LISTEN).set("redis.addresses", seeds(eastRedis));
            } else {
                site.sync(SYNC).set("target.addresses", seeds(westRedis));
            }
        });
        sites.awaitStreaming();
        east = sites.east();
        west = sites.west();
        twin = bed.piper(west.config());
    }

    private static List<String> seeds(RedisCluster cluster) {
        return cluster.servers().stream().map(RedisServer::address).toList();
    }

    /** From a shuffled deck, so that even a short run meets every kind. */
    private Kind deal() {
        if (deck.isEmpty()) {
            List<Kind> kinds = new ArrayList<>(List.of(Kind.values()));
            Collections.shuffle(kinds, random);
            deck.addAll(kinds);
        }
        return deck.remove();
    }

    /** Returns what ends the fault. */
    private Runnable inflict(Kind fault) {
        switch (fault) {
            case RESHARD_SOURCE -> reshard(eastRedis, false);
            case RESHARD_SOURCE_BOTH_WAYS -> reshard(eastRedis, true);
            case RESHARD_TARGET -> reshard(westRedis, false);
            case ADD_OR_REMOVE_SOURCE_SHARD -> addOrRemoveShard(eastRedis);
            case ADD_OR_REMOVE_TARGET_SHARD -> addOrRemoveShard(westRedis);
            case FAIL_OVER_SOURCE -> eastRedis.failOver(lastingMaster(eastRedis));
            case FAIL_OVER_TARGET -> westRedis.failOver(lastingMaster(westRedis));
            case KILL_SOURCE_MASTER -> killMaster(eastRedis);
            case KILL_TARGET_MASTER -> killMaster(westRedis);
            case KILL_EAST -> east.restart();
            case KILL_WEST -> west.restart();
            case FREEZE_WEST, FREEZE_TWIN -> {
                PiperProcess piper = fault == Kind.FREEZE_WEST ? west : twin;
                piper.process().freeze();
                return () -> piper.process().thaw();
            }
            case CUT_LINK -> {
                link.cut();
                return link::heal;
            }
            default -> lastingMaster(eastRedis).call("CLIENT", "KILL", "TYPE", "replica");
        }
        return () -> {};
    }

    /** One of the first shards, which have replicas. */
    private RedisServer lastingMaster(RedisCluster cluster) {
        List<RedisServer> masters = cluster.masters().stream()
                .filter(master -> !master.equals(added.get(cluster)))
                .toList();
        return masters.get(random.nextInt(masters.size()));
    }

    private void reshard(RedisCluster cluster, boolean andBack) {
        RedisServer from = lastingMaster(cluster);
        RedisServer to = Stream.generate(() -> lastingMaster(cluster))
                .filter(other -> !other.equals(from))
                .findFirst()
                .orElseThrow();
        move(cluster, from, to);
        if (andBack) {
            move(cluster, to, from);
        }
    }

    private void move(RedisCluster cluster, RedisServer from, RedisServer to) {
        if (VERSION.migratesAtomically() && moves++ % 2 == 0) {
            cluster.migrateSlots(from, to, 12);
        } else {
            cluster.reshard(from, to, 12);
        }
    }

    private void addOrRemoveShard(RedisCluster cluster) {
        RedisServer extra = added.remove(cluster);
        if (extra != null) {
            cluster.removeShard(extra);
            return;
        }
        RedisServer from = lastingMaster(cluster);
        added.put(cluster, cluster.addShard());
        move(cluster, from, added.get(cluster));
    }

    private void killMaster(RedisCluster cluster) {
        RedisServer master = lastingMaster(cluster);
        cluster.killAndPromote(master);
        master.restart();
        cluster.awaitSettled();
    }

    private void awaitEqual(String round) {
        try {
            ClusterComparison.awaitEqual(eastRedis, westRedis);
        } catch (AssertionError e) {
            throw new AssertionError(
                    round + ": " + e.getMessage() + "\n" + west.sync(SYNC).status(), e);
        }
        // A fault of this round must not show its effects in the next.
        east.awaitListen(LISTEN, ResourceState::isReady);
        west.awaitSync(SYNC, state -> state.isReady() && state.number("owedKeys") == 0 && state.lagSeconds() < 2);
    }
}
