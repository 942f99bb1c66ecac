package dev.piper.console.page;

import dev.piper.console.status.HealthVerdict;
import dev.piper.console.status.HealthVerdict.Tone;
import dev.piper.console.view.GroupView;
import dev.piper.console.view.ListenView;
import dev.piper.console.view.SyncView;
import dev.piper.crds.FenceStatus;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Whether a site takes writes, for those of its listens that have a fence or a two-way sync and are in the same state. */
public record WriteAccess(HealthVerdict verdict, List<AffectedResource> listens) {
    /** Standbys that are well, and sites with no fence, come last. */
    static List<WriteAccess> of(List<GroupView> groups) {
        Map<HealthVerdict, List<AffectedResource>> byState = new LinkedHashMap<>();
        for (GroupView group : groups) {
            for (ListenView listen : group.listens()) {
                if (listen.wiring().fenced() || !group.syncsInto(listen).isEmpty()) {
                    byState.computeIfAbsent(verdictOf(group, listen), any -> new ArrayList<>())
                            .add(AffectedResource.listen(group, listen.name()).with(detail(listen)));
                }
            }
        }
        return byState.entrySet().stream()
                .map(state -> new WriteAccess(state.getKey(), List.copyOf(state.getValue())))
                .sorted(Comparator.comparing(site -> site.verdict().tone() == Tone.IDLE))
                .toList();
    }

    static String roleOf(ListenView listen) {
        FenceStatus fence = listen.status().fence;
        return fence == null ? "Unknown" : fence.role;
    }

    private static HealthVerdict verdictOf(GroupView group, ListenView listen) {
        String site = group.namespace() + "/" + group.name();
        if (!listen.wiring().fenced()) {
            return new HealthVerdict(Tone.IDLE, site + " takes writes", "It has no fence, so it never refuses them.");
        }
        List<SyncView> inflows = group.syncsInto(listen);
        List<SyncView> cutOff = inflows.stream()
                .filter(sync -> HealthVerdict.of(sync.status()).reason().matches("(Source|Link)(Unreachable|Rejected)"))
                .toList();
        return switch (roleOf(listen)) {
            case "Primary" -> primary(site, listen, cutOff);
            case "Standby" -> standby(site, inflows, cutOff);
            case "Yielding" ->
                new HealthVerdict(
                        Tone.WAITING,
                        site + " is handing over",
                        "No site takes writes until the switchover has ended.");
            default ->
                new HealthVerdict(
                        Tone.WAITING,
                        "Not known whether " + site + " takes writes",
                        "Its fence has no word. See the notices.");
        };
    }

    private static HealthVerdict primary(String site, ListenView listen, List<SyncView> cutOff) {
        if (HealthVerdict.of(listen.status()).needsAttention()) {
            return new HealthVerdict(Tone.WAITING, site + " is the primary, and in trouble", "See the notices.");
        }
        return cutOff.isEmpty()
                ? new HealthVerdict(Tone.READY, site + " takes writes", "It is the primary.")
                : new HealthVerdict(
                        Tone.WAITING,
                        site + " takes writes",
                        "It is the primary, but would not hear of a forced switchover at " + sources(cutOff, " or ")
                                + ".");
    }

    private static HealthVerdict standby(String site, List<SyncView> inflows, List<SyncView> cutOff) {
        if (!cutOff.isEmpty()) {
            return new HealthVerdict(
                    Tone.WAITING,
                    site + " refuses writes",
                    "It is a standby, and gets nothing from " + sources(cutOff, " and ")
                            + ". If the primary is gone, apply a PiperSwitchover with mode Forced here.");
        }
        return new HealthVerdict(
                Tone.IDLE,
                site + " refuses writes",
                "It is a standby." + (inflows.isEmpty() ? "" : " Writes come from " + sources(inflows, " or ") + "."));
    }

    private static String sources(List<SyncView> syncs, String conjunction) {
        return syncs.stream()
                .map(sync -> sync.wiring().remote().isEmpty()
                        ? "listen " + sync.wiring().listen()
                        : "the site at " + sync.wiring().remote().get(0))
                .distinct()
                .collect(Collectors.joining(conjunction));
    }

    private static String detail(ListenView listen) {
        FenceStatus fence = listen.status().fence;
        String redis = listen.status().source == null
                ? String.join(", ", listen.wiring().redis())
                : listen.status().source;
        return fence == null || fence.switchover == null ? redis : redis + ", since switchover " + fence.switchover;
    }
}
