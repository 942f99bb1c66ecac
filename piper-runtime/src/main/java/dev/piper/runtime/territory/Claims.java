package dev.piper.runtime.territory;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.log.History;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.scope.Overlap;
import dev.piper.runtime.scope.Scope;
import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps two syncs from applying the same writes to the same keys. Each adds a claim to a set in the target before it writes,
 * and then reads the set: of two that start together, at least one sees the other. The lanes of a sync share one instance.
 */
public final class Claims {
    /** An idle sync stores its checkpoint every 10 seconds. */
    public static final long SILENT_MILLIS = 25_000;

    private static final int MOST_CLAIMS = 1 << 20;

    /** Another sync, and what its checkpoints say just now. */
    record Rival(String name, List<Claim> lanes, List<String> checkpoints) {}

    private record Sighting(List<String> checkpoints, long since, boolean inConfig) {}

    private final Predicate<String> isInConfig;
    private final Clock clock;
    private final Map<String, Sighting> sightings = new HashMap<>();
    private final Map<Scope, Boolean> overlaps = new HashMap<>();

    /** The lanes whose checkpoints a scan has found. An earlier release stores no claim, and a claim can be evicted. */
    private @Nullable Set<String> scanned;

    /** {@code isInConfig} knows the syncs of this piper, by their short names. */
    public Claims(Predicate<String> isInConfig, Clock clock) {
        this.isInConfig = isInConfig;
        this.clock = clock;
    }

    /**
     * Comes before a plan. Halts while another sync applies these writes, and takes over the checkpoint of one that is gone.
     *
     * @param isNew whether the sync has never had a checkpoint in this target
     */
    public synchronized void requireNoRival(Territory territory, Claim own, History history, boolean isNew)
            throws IOException {
        Target target = territory.target();
        if (target.hasCheckpoint()) {
            scanned = null;
        } else if (!checkpointOf(target, own.lane()).isEmpty()) {
            throw new Fault(Reason.STARTING, "The sync has been given a checkpoint.");
        } else if (scanned == null) {
            scanned = territory.checkpointKeys().stream()
                    .map(OwnKeys::laneOf)
                    .collect(Collectors.toCollection(HashSet::new));
        }
        List<Rival> rivals = rivals(territory, own, history);
        for (Rival rival : rivals) {
            requireGone(target, own, rival, isNew);
        }
        for (Rival rival : rivals) {
            Succession succession = new Succession(target, rival);
            boolean interrupted = target.hasCheckpoint()
                    && read(target).stream().noneMatch(claim -> claim.sync().equals(own.sync()))
                    && rival.checkpoints().stream().anyMatch(String::isEmpty);
            if (!territory.twoWay() && (interrupted || (!target.hasCheckpoint() && succession.fits(own, history)))) {
                finish(target, rival, succession.inherit());
            }
        }
    }

    /**
     * Comes before the first write. Removes the syncs that are gone but whose checkpoints were of no use.
     *
     * @param replaces whether the sync is about to delete every key of its scope, so that those of deleted syncs need no sparing
     */
    public synchronized void take(Territory territory, Claim own, History history, boolean isNew, boolean replaces)
            throws IOException {
        Target target = territory.target();
        for (Rival rival : rivals(territory, own, history)) {
            requireGone(target, own, rival, isNew);
            if (territory.twoWay()) {
                // Its checkpoint tells the site which writes it has.
                forget(target, rival);
            } else {
                finish(target, rival, new Succession(target, rival).remove(own.scope()));
            }
        }
        for (Rival other : replaces ? others(territory, claim -> overlaps(own, claim)) : List.<Rival>of()) {
            if (isSibling(own, other.name())
                    && !isInConfig.test(shortName(other.name()))
                    && new Succession(target, other).remove(own.scope())) {
                forget(target, other);
            }
        }
        renew(territory, own, history);
    }

    /** Called while the sync writes, since its claim may have been evicted, flushed or taken. */
    public void renew(Territory territory, Claim own, History history) throws IOException {
        Target target = territory.target();
        if (holds(target, own)) {
            return;
        }
        synchronized (this) {
            ask(target, "SADD", own.text());
            List<Rival> rivals = rivals(territory, own, history);
            if (!rivals.isEmpty()) {
                ask(target, "SREM", own.text());
                throw overlap(target, rivals.get(0));
            }
            withdraw(target, claim -> claim.lane().equals(own.lane()) && !claim.equals(own));
        }
    }

    /** Whether no other sync or lane has a claim. */
    public static boolean isAlone(Target target) throws IOException {
        return target.ask(OwnKeys.claims(), "SCARD", OwnKeys.claims()).number() <= 1;
    }

    public static void withdraw(Target target, Predicate<Claim> chosen) throws IOException {
        for (Claim claim : read(target)) {
            if (chosen.test(claim)) {
                ask(target, "SREM", claim.text());
            }
        }
    }

    private void finish(Target target, Rival rival, boolean fenced) throws IOException {
        if (!fenced) {
            throw overlap(target, rival);
        }
        forget(target, rival);
        throw new Fault(Reason.STARTING, "The sync has taken the place of " + rival.name() + ".");
    }

    private void forget(Target target, Rival rival) throws IOException {
        withdraw(target, claim -> claim.sync().equals(rival.name()));
        sightings.remove(rival.name());
        if (scanned != null) {
            scanned.removeIf(lane -> target.keys().forLabel(lane).name().equals(rival.name()));
        }
    }

    /** Pipers at two sites may have one name, so a sync that has lost its place does not take a stranger for deleted. */
    private void requireGone(Target target, Claim own, Rival rival, boolean isNew) throws Fault {
        Sighting before = sightings.get(rival.name());
        boolean sibling = isSibling(own, rival.name());
        boolean inConfig = sibling && isInConfig.test(shortName(rival.name()));
        long since =
                before != null && before.checkpoints().equals(rival.checkpoints()) ? before.since() : clock.millis();
        boolean wasInConfig = inConfig || (before != null && before.inConfig());
        sightings.put(rival.name(), new Sighting(rival.checkpoints(), since, wasInConfig));
        boolean deleted = sibling && !inConfig && (isNew || wasInConfig);
        if (!deleted && clock.millis() - since < SILENT_MILLIS) {
            throw overlap(target, rival);
        }
    }

    private static Fault overlap(Target target, Rival rival) {
        boolean both = target.hasCheckpoint() && rival.checkpoints().stream().anyMatch(text -> !text.isEmpty());
        return new Fault(
                Reason.SYNC_OVERLAP,
                "Sync " + rival.name() + " applies the same writes to the same keys of " + target.address()
                        + ". Delete one of the two, or give each a filter of its own."
                        + " This one takes the other's place once that is deleted, or has been silent for "
                        + SILENT_MILLIS / 1000 + " s."
                        + (both
                                ? " If both have run on those keys, change spec.resyncToken of the one that stays."
                                : ""));
    }

    private List<Rival> rivals(Territory territory, Claim own, History history) throws IOException {
        List<Rival> rivals = new ArrayList<>();
        for (Rival other : others(territory, claim -> overlaps(own, claim))) {
            boolean sameSource = other.lanes().stream()
                            .anyMatch(claim -> (claim.serverId().equals(own.serverId())
                                            && !own.serverId().equals("0"))
                                    || (claim.source().equals(own.source()) && isSibling(own, other.name())))
                    || other.checkpoints().stream()
                            .map(Succession::parse)
                            .anyMatch(at -> at != null && history.includes(at.position()));
            if (sameSource) {
                rivals.add(other);
            }
        }
        return rivals;
    }

    private List<Rival> others(Territory territory, Predicate<Claim> chosen) throws IOException {
        Target target = territory.target();
        Map<String, Claim> byLane = new TreeMap<>();
        read(target).forEach(claim -> byLane.put(claim.lane(), claim));
        for (String lane : scanned == null ? Set.<String>of() : scanned) {
            Checkpoint found = byLane.containsKey(lane) ? null : Succession.parse(checkpointOf(target, lane));
            if (found != null) {
                Scope scope = requireNonNullElse(
                        territory.readScope(target.keys().forLabel(lane).scope()), Scope.WHOLE);
                byLane.put(
                        lane,
                        new Claim(
                                lane,
                                "",
                                History.of(found.position().replicationId()).serverId(),
                                "",
                                scope));
            }
        }
        List<Rival> others = new ArrayList<>();
        for (List<Claim> lanes : byLane.values().stream()
                .collect(Collectors.groupingBy(Claim::sync, TreeMap::new, Collectors.toList()))
                .values()) {
            if (!lanes.get(0).sync().equals(target.keys().name())
                    && lanes.stream().anyMatch(chosen)) {
                List<String> checkpoints = new ArrayList<>();
                for (Claim lane : lanes) {
                    checkpoints.add(checkpointOf(target, lane.lane()));
                }
                others.add(new Rival(lanes.get(0).sync(), lanes, checkpoints));
            }
        }
        return others;
    }

    private boolean overlaps(Claim own, Claim other) {
        return overlaps.computeIfAbsent(other.scope(), scope -> Overlap.between(own.scope(), scope));
    }

    private static boolean isSibling(Claim own, String sync) {
        return sync.equals(own.sync().substring(0, own.sync().lastIndexOf('/') + 1) + shortName(sync));
    }

    private static String shortName(String sync) {
        return sync.substring(sync.lastIndexOf('/') + 1);
    }

    private static String checkpointOf(Target target, String lane) throws IOException {
        byte[] key = target.keys().forLabel(lane).checkpoint();
        return target.ask(key, "GET", key).text();
    }

    private static boolean holds(Target target, Claim own) throws IOException {
        return ask(target, "SISMEMBER", own.text()).number() == 1;
    }

    private static List<Claim> read(Target target) throws IOException {
        return ask(target, "SRANDMEMBER", MOST_CLAIMS).elements().stream()
                .flatMap(member -> Stream.ofNullable(Claim.parse(member.text())))
                .toList();
    }

    private static Reply ask(Target target, String command, Object argument) throws IOException {
        return target.ask(OwnKeys.claims(), command, OwnKeys.claims(), argument);
    }
}
