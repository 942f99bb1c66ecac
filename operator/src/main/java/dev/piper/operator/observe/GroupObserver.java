package dev.piper.operator.observe;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperSync;
import dev.piper.crds.RedisListen;
import dev.piper.operator.model.Children;
import dev.piper.operator.model.Group;
import dev.piper.operator.model.Names;
import dev.piper.operator.model.PiperState;
import dev.piper.operator.model.Problem;
import dev.piper.operator.model.Report;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Finds what belongs to a PiperReplica: its members, its children and its pod. */
@Singleton
public class GroupObserver {
    private final KubernetesClient client;
    private final Secrets secrets;
    private final StatusClient statusClient = new StatusClient(Names.HTTP_PORT, Duration.ofSeconds(3));

    GroupObserver(KubernetesClient client, Secrets secrets) {
        this.client = client;
        this.secrets = secrets;
    }

    public Group group(PiperReplica replica, Context<PiperReplica> context) {
        return new Group(
                replica,
                List.copyOf(context.getSecondaryResources(RedisListen.class)),
                List.copyOf(context.getSecondaryResources(PiperSync.class)));
    }

    public Children children(Names names, Context<PiperReplica> context) {
        List<HasMetadata> found = new ArrayList<>();
        find(StatefulSet.class, names.namespace(), names.statefulSet(), context).ifPresent(found::add);
        find(Service.class, names.namespace(), names.link(), context).ifPresent(found::add);
        find(Service.class, names.namespace(), names.pods(), context).ifPresent(found::add);
        secrets.get(names.namespace(), names.config()).ifPresent(found::add);
        return new Children(found);
    }

    /** The pod of the replica's own StatefulSet. Anyone can put a label on a pod, so the owners decide. */
    public Optional<Pod> pod(PiperReplica replica, Context<PiperReplica> context) {
        return statefulSet(replica, context)
                .flatMap(set -> cached(Pod.class, Names.of(replica).pod(), context)
                        .filter(pod -> pod.hasOwnerReferenceFor(set)));
    }

    public PiperState piper(PiperReplica replica, Context<PiperReplica> context) {
        Pod pod = pod(replica, context).orElse(null);
        if (pod == null) {
            return new PiperState.Silent(PodProblems.missing(Names.of(replica)));
        }
        Optional<Problem> notRunning = PodProblems.of(pod);
        if (notRunning.isPresent()) {
            return new PiperState.Silent(notRunning.get());
        }
        String ip = pod.getStatus().getPodIP();
        String host = ip.contains(":") ? "[" + ip + "]" : ip;
        boolean outdated = statefulSet(replica, context)
                .filter(set -> isOutdated(pod, set))
                .isPresent();
        try {
            Report report = statusClient.fetch(host);
            return new PiperState.Answering(
                    pod.getMetadata().getName(), host + ":" + Names.LINK_PORT, outdated, report);
        } catch (IOException e) {
            return new PiperState.Silent(PodProblems.unanswered(pod, e));
        }
    }

    private static boolean isOutdated(Pod pod, StatefulSet set) {
        return set.getStatus() == null
                || !Objects.equals(
                        set.getStatus().getObservedGeneration(),
                        set.getMetadata().getGeneration())
                || !Objects.equals(
                        set.getStatus().getUpdateRevision(),
                        pod.getMetadata().getLabels().get("controller-revision-hash"));
    }

    private static Optional<StatefulSet> statefulSet(PiperReplica replica, Context<PiperReplica> context) {
        return cached(StatefulSet.class, Names.of(replica).statefulSet(), context)
                .filter(set -> set.hasOwnerReferenceFor(replica));
    }

    /** The caches hold only what carries the operator's label; someone else's object of that name takes a request. */
    private <T extends HasMetadata> Optional<T> find(
            Class<T> type, String namespace, String name, Context<PiperReplica> context) {
        return cached(type, name, context)
                .or(() -> Optional.ofNullable(client.resources(type)
                        .inNamespace(namespace)
                        .withName(name)
                        .get()));
    }

    private static <T extends HasMetadata> Optional<T> cached(
            Class<T> type, String name, Context<PiperReplica> context) {
        return context.getSecondaryResourcesAsStream(type)
                .filter(object -> object.getMetadata().getName().equals(name))
                .findFirst();
    }
}
