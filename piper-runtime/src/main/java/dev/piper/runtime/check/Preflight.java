package dev.piper.runtime.check;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.apply.SyncSettings;
import dev.piper.runtime.capture.ListenSettings;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.fence.Fence;
import dev.piper.runtime.fence.FenceSettings;
import dev.piper.runtime.link.LinkKeys;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checks every resource of some pipers, and compares the two ends of each sync whose source is among them. */
public final class Preflight implements AutoCloseable {
    private final Network network;
    private final Clock clock;
    private final boolean insecureLink;
    private final List<Findings> all = new ArrayList<>();
    private final List<CheckedListen> listens = new ArrayList<>();
    private final List<Survey> surveys = new ArrayList<>();
    private final List<Runnable> comparisons = new ArrayList<>();

    private Preflight(Network network, Clock clock, boolean insecureLink) {
        this.network = network;
        this.clock = clock;
        this.insecureLink = insecureLink;
    }

    /** Returns the findings of each resource, also of those that have no problem. */
    public static List<Findings> run(List<Config> pipers, Network network, Clock clock, boolean insecureLink) {
        try (Preflight preflight = new Preflight(network, clock, insecureLink)) {
            for (Config piper : pipers) {
                if (piper.link() instanceof Config.Wait<LinkKeys> wait) {
                    preflight.findings("Secret", piper, piper.piper() + "-link").problem(wait.message());
                }
                piper.listens().forEach((name, listen) -> preflight.checkListen(piper, name, listen.order()));
                piper.syncs().forEach((name, sync) -> preflight.checkSync(piper, name, sync.order()));
            }
            // These need to know every Redis, and every user that Piper logs in as.
            preflight.listens.forEach(preflight::checkFence);
            preflight.comparisons.forEach(Runnable::run);
            return preflight.all;
        }
    }

    private void checkListen(Config piper, String name, Config.Order<ListenSettings> order) {
        Findings findings = findings("RedisListen", piper, name);
        ListenSettings listen = findings.settingsOf(order);
        Config.Resource<FenceSettings> fenced = piper.fences().get(name);
        FenceSettings fence = fenced == null ? null : findings.settingsOf(fenced.order());
        if (fenced != null && !piper.twoWayListens().containsValue(name)) {
            findings.problem(Fence.NO_INFLOW);
        }
        Survey redis = listen == null ? null : survey(listen.redis(), findings);
        if (listen != null && redis != null) {
            ListenCheck.run(listen, redis, findings);
            listens.add(new CheckedListen(piper, name, redis, fence, findings));
        }
    }

    private void checkFence(CheckedListen listen) {
        FenceSettings fence = listen.fence();
        if (fence == null) {
            return;
        }
        // A listen may read from a replica, and its fence starts from the master all the same.
        Survey redis = fence.redis().equals(listen.redis().access())
                ? listen.redis()
                : survey(fence.redis(), listen.findings());
        if (redis != null) {
            listen.findings().attempt(new FenceCheck(fence, redis, piperUsersAt(redis), listen.findings())::run);
        }
    }

    private void checkSync(Config piper, String name, Config.Order<Config.SyncWork> order) {
        Findings findings = findings("PiperSync", piper, name);
        Config.SyncWork work = findings.settingsOf(order);
        if (work == null) {
            return;
        }
        SyncSettings sync = work.settings();
        Config.Remote remote = work.remote();
        for (String listen : Arrays.asList(remote == null ? sync.listen() : null, sync.twoWayListen())) {
            if (listen != null && !piper.listens().containsKey(listen)) {
                findings.problem("PiperReplica " + piper.piper() + " has no RedisListen " + listen
                        + ". Create it, or correct the sync's spec.");
            }
        }
        LinkCheck link =
                remote == null ? null : new LinkCheck(remote, sync.listen(), insecureLink, network, clock, findings);
        Survey target = survey(sync.target(), findings);
        if (target != null) {
            new SyncCheck(sync, target, findings).checkTarget();
            comparisons.add(() -> compare(piper, work, link, target, findings));
        }
    }

    private void compare(
            Config piper, Config.SyncWork work, @Nullable LinkCheck link, Survey target, Findings findings) {
        SyncSettings sync = work.settings();
        SyncCheck check = new SyncCheck(sync, target, findings);
        CheckedListen source = link == null ? listenOf(piper, sync.listen()) : remoteListen(piper, work, link);
        if (source == null) {
            check.compareClocks(link == null ? Set.of() : link.clockOffsets());
            findings.notChecked("The source's version and users, against the target's. "
                    + (link == null
                            ? "Its listen has a problem."
                            : "That takes the other site's file as well, and a way to its Redis."));
            return;
        }
        check.compareClocks(source.redis().clockOffsets());
        check.compareWith(source.redis(), piperUsersAt(source.redis()));
        CheckedListen own = listenOf(piper, sync.twoWayListen());
        if (own != null) {
            FenceCheck.compare(source, own, findings);
        }
    }

    private @Nullable CheckedListen listenOf(Config piper, @Nullable String name) {
        return only(listen -> listen.piper().equals(piper) && listen.name().equals(name));
    }

    /** The listen whose Redis the link has named. Before that piper runs, the one that the sync's token is for. */
    private @Nullable CheckedListen remoteListen(Config piper, Config.SyncWork work, LinkCheck link) {
        String token = requireNonNull(work.remote()).keys().token();
        return only(listen -> listen.name().equals(work.settings().listen())
                && (link.replicationIds().isEmpty()
                        ? !listen.piper().equals(piper)
                                && listen.piper().link() instanceof Config.Run<LinkKeys> served
                                && served.settings().token().equals(token)
                        : !Collections.disjoint(
                                link.replicationIds(), listen.redis().replicationIds())));
    }

    private @Nullable CheckedListen only(Predicate<CheckedListen> wanted) {
        List<CheckedListen> found = listens.stream().filter(wanted).toList();
        return found.size() == 1 ? found.get(0) : null;
    }

    private Set<String> piperUsersAt(Survey redis) {
        Set<String> users = new HashSet<>(Set.of(redis.user()));
        surveys.stream()
                .filter(other -> !Collections.disjoint(other.replicationIds(), redis.replicationIds()))
                .forEach(other -> users.add(other.user()));
        return users;
    }

    /** Null if it cannot be used, which is among the findings. */
    private @Nullable Survey survey(RedisAccess access, Findings findings) {
        Survey survey = new Survey(network, access);
        surveys.add(survey);
        findings.attempt(() -> survey.connect(findings, clock));
        return survey.nodes().isEmpty() ? null : survey;
    }

    private Findings findings(String kind, Config piper, String name) {
        Findings findings = new Findings(kind, piper, name);
        all.add(findings);
        return findings;
    }

    @Override
    public void close() {
        surveys.forEach(Survey::close);
    }
}
