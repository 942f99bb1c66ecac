package dev.piper.operator.model;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperSwitchover;
import dev.piper.crds.PiperSync;
import dev.piper.crds.RedisListen;
import dev.piper.crds.RemoteSpec;
import io.fabric8.kubernetes.api.model.HasMetadata;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A PiperReplica with its members: the listens and syncs that name it, in order of name. */
public record PiperReplicaResources(
        PiperReplica replica, List<RedisListen> listens, List<PiperSync> syncs, List<PiperSwitchover> switchovers) {
    /** Of the switchovers it keeps those that name one of its syncs. */
    public PiperReplicaResources {
        listens = livingByName(listens);
        syncs = livingByName(syncs);
        List<String> names =
                syncs.stream().map(sync -> sync.getMetadata().getName()).toList();
        switchovers = livingByName(switchovers).stream()
                .filter(switchover -> names.contains(switchover.getSpec().syncRef.name))
                .toList();
    }

    public PiperReplicaResources(PiperReplica replica, List<RedisListen> listens, List<PiperSync> syncs) {
        this(replica, listens, syncs, List.of());
    }

    public ResourceNames names() {
        return ResourceNames.of(replica);
    }

    public Set<String> memberUids() {
        return Stream.of(listens, syncs, switchovers)
                .<HasMetadata>flatMap(List::stream)
                .map(member -> member.getMetadata().getUid())
                .collect(Collectors.toUnmodifiableSet());
    }

    /** The Secrets that the group's pipers read, by name, each with the keys that they need from it. */
    public SortedMap<String, Set<String>> secretKeys() {
        SortedMap<String, Set<String>> keys = new TreeMap<>();
        SecretKeys.need(keys, names().link(), LinkSecretKeys.SERVER);
        listens.forEach(listen -> SecretKeys.need(keys, listen.getSpec().redis));
        for (PiperSync sync : syncs) {
            SecretKeys.need(keys, sync.getSpec().target);
            RemoteSpec remote = sync.getSpec().source.remote;
            if (remote != null) {
                SecretKeys.need(keys, remote.linkSecretRef.name, LinkSecretKeys.CLIENT);
            }
        }
        // Copied into itself, the config would grow on every pass.
        keys.remove(names().config());
        return keys;
    }

    private static <T extends HasMetadata> List<T> livingByName(List<T> members) {
        return members.stream()
                .filter(member -> !member.isMarkedForDeletion())
                .sorted(Comparator.comparing(member -> member.getMetadata().getName()))
                .toList();
    }
}
