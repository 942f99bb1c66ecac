package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.LISTEN;
import static dev.piper.fixtures.TwoSites.SYNC;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Seed;
import dev.piper.fixtures.SentinelGroup;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.TwoSites;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Seeded faults, several at a time, under load. {@code -Dpiper.faults} says how many. After each round both sides must be
 * equal, and unless a fault of that round has made a gap, no new copy may have covered up a mistake.
 */
class MixedFaultsIT extends Story {
    private static final int FAULTS = Integer.getInteger("piper.faults", Kind.values().length);
    private static final int AT_A_TIME = 3;

    private enum Kind {
        KILL_EAST(false),
        KILL_WEST(false),
        FREEZE_EAST(false),
        FREEZE_WEST(false),
        FREEZE_TWIN(false),
        CUT_LINK(false),
        STALL_LINK(false),
        DROP_SOURCE_CONNECTIONS(false),
        DROP_TARGET_CONNECTIONS(false),
        FAIL_OVER_TARGET(false),
        FAIL_OVER_SOURCE(true),
        OVERRUN_BACKLOG(true),
        DAMAGE_LOG(true);

        final boolean makesGap;

        Kind(boolean makesGap) {
            this.makesGap = makesGap;
        }
    }

    private final Random random = Seed.randomForThisCommit();
    private final SentinelGroup eastRedis = bed.own(new SentinelGroup(null, null));
    private final SentinelGroup westRedis = bed.own(new SentinelGroup(null, null));
    private final TcpProxy link = bed.own(new TcpProxy());
    private final Workload workload = new Workload(eastRedis);
    private final Deque<Kind> deck = new ArrayDeque<>();
    private final Map<Kind, Integer> dealt = new TreeMap<>();
    private final NewCopyCounter newCopies = new NewCopyCounter();
    private PiperProcess east;
    private PiperProcess west;
    /** A second process that runs west's sync all along, as a master that does not know it has been replaced would. */
    private PiperProcess twin;

    @Test
    void bothSidesAreEqualAfterEveryRoundOfFaults() throws IOException {
        startSites();
        int roundsWithoutCopy = 0;
        int rounds = 0;
        for (int done = 0; done < FAULTS; done += AT_A_TIME) {
            List<Kind> faults = Stream.generate(this::deal).limit(AT_A_TIME).toList();
            long copies = copiesSoFar();
            workload.start();
            inflict(faults);
            workload.stop();

            String round = "round " + ++rounds + ", " + faults;
            awaitEqual(round);
            if (faults.stream().noneMatch(kind -> kind.makesGap)) {
                assertThat(copiesSoFar()).as("copies after " + round).isEqualTo(copies);
            }
            roundsWithoutCopy += copiesSoFar() == copies ? 1 : 0;
        }
        if (dealt.containsKey(Kind.OVERRUN_BACKLOG)) {
            assertThat(copiesSoFar())
                    .as("copies seen, though the backlog was overrun")
                    .isPositive();
        }
        System.out.printf(
                "Equal after all %d rounds, %d of them with no new copy. Faults: %s%n",
                rounds, roundsWithoutCopy, dealt);
    }

    private void startSites() {
        bed.useSeveralEventLoops();
        eastRedis.master().pipeline(1000, i -> List.of("SET", "key:" + i, i));
        TwoSites sites = TwoSites.start(bed, eastRedis.address(), westRedis.address(), link::pointAtLinkOf, site -> {
            site.replica().set("log.blockFileSize", "1Mi").set("storage.size", "64Mi");
            if (site.piperName().equals("east")) {
                site.listen(LISTEN).set("redis.masterName", SentinelGroup.NAME);
            } else {
                site.sync(SYNC).set("target.masterName", SentinelGroup.NAME);
            }
        });
        sites.awaitStreaming();
        east = sites.east();
        west = sites.west();
        twin = bed.piper(west.config());
        twin.awaitSync(SYNC, ResourceState::isReady);
    }

    /** From a shuffled deck, so that even a short run meets every kind. */
    private Kind deal() {
        if (deck.isEmpty()) {
            List<Kind> kinds = new ArrayList<>(List.of(Kind.values()));
            Collections.shuffle(kinds, random);
            deck.addAll(kinds);
        }
        dealt.merge(deck.element(), 1, Integer::sum);
        return deck.remove();
    }

    private void inflict(List<Kind> faults) throws IOException {
        List<Runnable> cures = new ArrayList<>();
        for (Kind fault : faults) {
            workload.awaitSteps(10 + random.nextInt(100));
            cures.add(inflict(fault));
        }
        Collections.shuffle(cures, random);
        for (Runnable cure : cures) {
            // Now and then an outage outlasts a timeout.
            workload.awaitSteps(10 + random.nextInt(random.nextInt(10) == 0 ? 2000 : 150));
            cure.run();
        }
        workload.awaitSteps(100);
    }

    /** Returns what ends the fault. */
    private Runnable inflict(Kind fault) throws IOException {
        switch (fault) {
            case KILL_EAST -> east.restart();
            case KILL_WEST -> newCopies.restart(west);
            case FREEZE_EAST -> {
                east.process().freeze();
                return () -> east.process().thaw();
            }
            case FREEZE_WEST, FREEZE_TWIN -> {
                return newCopies.freeze(fault == Kind.FREEZE_WEST ? west : twin);
            }
            case CUT_LINK -> link.cut();
            case STALL_LINK -> link.stallAfter(random.nextInt(2000));
            case DROP_SOURCE_CONNECTIONS -> eastRedis.master().call("CLIENT", "KILL", "TYPE", "replica");
            case DROP_TARGET_CONNECTIONS -> westRedis.master().call("CLIENT", "KILL", "TYPE", "normal");
            case FAIL_OVER_SOURCE -> eastRedis.failOver();
            case FAIL_OVER_TARGET -> westRedis.failOver();
            case OVERRUN_BACKLOG -> {
                east.kill();
                FaultStory.overrunBacklog(eastRedis.master());
                east.restart();
            }
            default -> damageLog();
        }
        return fault == Kind.CUT_LINK || fault == Kind.STALL_LINK ? link::heal : () -> {};
    }

    /** Hits what the target has yet to get, or what it got just before. */
    private void damageLog() throws IOException {
        link.cut();
        workload.awaitSteps(100);
        east.kill();
        List<Path> files = BlockFiles.all(east.dataDirectory(), ".block");
        Path file = files.get(Math.max(0, files.size() - 1 - random.nextInt(2)));
        int written = Files.readString(file, ISO_8859_1).lastIndexOf('\n');
        BlockFiles.flip(file, Math.max(16, written - random.nextInt(60_000)));
        east.restart();
        link.heal();
    }

    private long copiesSoFar() {
        return newCopies.soFar(west, twin);
    }

    private void awaitEqual(String round) {
        eastRedis.master().set("round", round);
        Wait.await(round).until(() -> round.equals(westRedis.master().get("round")));
        Wait.await(round)
                .untilAsserted(() -> assertThat(RedisComparison.differences(eastRedis.master(), westRedis.master()))
                        .isEmpty());
        // A fault of this round must not show its effects in the next.
        east.awaitListen(LISTEN, ResourceState::isReady);
    }
}
