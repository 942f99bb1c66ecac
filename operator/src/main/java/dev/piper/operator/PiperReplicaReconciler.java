package dev.piper.operator;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperSync;
import dev.piper.crds.RedisListen;
import dev.piper.operator.apply.ChildWriter;
import dev.piper.operator.apply.PodConfigRefresher;
import dev.piper.operator.apply.VolumeClaimResizer;
import dev.piper.operator.model.ExistingChildren;
import dev.piper.operator.model.GroupObservation;
import dev.piper.operator.model.PiperStates;
import dev.piper.operator.model.Problem;
import dev.piper.operator.model.ReplicaGroup;
import dev.piper.operator.model.VolumeClaims;
import dev.piper.operator.observe.GroupObserver;
import dev.piper.operator.observe.ObservationCache;
import dev.piper.operator.observe.PiperObserver;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.ConfigFile;
import dev.piper.operator.render.DisruptionBudgets;
import dev.piper.operator.render.Elections;
import dev.piper.operator.render.RuntimeSettings;
import dev.piper.operator.render.Services;
import dev.piper.operator.render.StatefulSets;
import dev.piper.operator.status.ReplicaStatuses;
import dev.piper.operator.status.StatusWriter;
import dev.piper.operator.validate.ReplicaChecks;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceAccount;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.rbac.Role;
import io.fabric8.kubernetes.api.model.rbac.RoleBinding;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.eclipse.microprofile.config.inject.ConfigProperty;

/** Runs a PiperReplica. A pass is repeated every few seconds, which is also how Secrets and pipers are followed. */
@ControllerConfiguration(name = "piperreplica")
public class PiperReplicaReconciler implements Reconciler<PiperReplica> {
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(2);

    private final GroupObserver observer;
    private final PiperObserver pipers;
    private final SecretCache secrets;
    private final ChildWriter writer;
    private final PodConfigRefresher refresh;
    private final VolumeClaimResizer growth;
    private final ObservationCache observations;
    private final StatusWriter statuses;
    private final RuntimeSettings runtime;

    PiperReplicaReconciler(
            GroupObserver observer,
            PiperObserver pipers,
            SecretCache secrets,
            ChildWriter writer,
            PodConfigRefresher refresh,
            VolumeClaimResizer growth,
            ObservationCache observations,
            StatusWriter statuses,
            @ConfigProperty(name = "piper.runtime.image") String image,
            @ConfigProperty(name = "piper.runtime.pull-policy", defaultValue = "IfNotPresent") String pullPolicy,
            @ConfigProperty(name = "piper.runtime.pull-secrets") Optional<List<String>> pullSecrets,
            @ConfigProperty(name = "piper.json-logs") boolean jsonLogs) {
        this.observer = observer;
        this.pipers = pipers;
        this.secrets = secrets;
        this.writer = writer;
        this.refresh = refresh;
        this.growth = growth;
        this.observations = observations;
        this.statuses = statuses;
        runtime = new RuntimeSettings(image, pullPolicy, pullSecrets.orElse(List.of()), jsonLogs);
    }

    @Override
    public UpdateControl<PiperReplica> reconcile(PiperReplica replica, Context<PiperReplica> context) {
        ReplicaGroup group = observer.group(replica, context);
        VolumeClaims claims = observer.claims(replica, context);
        Problem blocked;
        Problem cannotGrow = null;
        try {
            blocked = converge(group, claims, context).orElse(null);
            if (blocked == null) {
                cannotGrow =
                        growth.growTo(replica.getSpec().storage.size, claims).orElse(null);
            }
        } catch (KubernetesClientException e) {
            blocked = refused(e);
        }
        PiperStates found = pipers.observe(replica, context);

        GroupObservation seen =
                new GroupObservation(Instant.now(), group.memberUids(), found, claims, blocked, cannotGrow);
        observations.put(replica, seen);
        statuses.publish(replica, ReplicaStatuses.of(replica, seen), seen.at());
        return UpdateControl.<PiperReplica>noUpdate().rescheduleAfter(POLL_INTERVAL);
    }

    private Optional<Problem> converge(ReplicaGroup group, VolumeClaims claims, Context<PiperReplica> context) {
        PiperReplica replica = group.replica();
        ExistingChildren children = observer.children(group.names(), context);
        Optional<Problem> taken = ReplicaChecks.ownership(replica, children);
        if (taken.isPresent()) {
            return taken;
        }

        writer.ensureLinkSecret(replica, Instant.now());
        byte[] config = ConfigFile.render(group, claims, secrets.namedBy(group));
        Optional<Problem> tooLarge = ReplicaChecks.size(group, config);
        if (tooLarge.isPresent()) {
            return tooLarge;
        }

        // The config goes first, so that a Service or a pod setting that is refused holds back no listen or sync.
        String version = writer.apply(ConfigFile.asSecret(replica, config), children);
        observer.pods(replica, context).forEach(pod -> refresh.prompt(pod, version, Instant.now()));
        writer.ensure(Elections.lease(replica), children);
        Elections.access(replica).forEach(object -> writer.apply(object, children));
        writer.apply(Services.pods(replica), children);
        writer.apply(StatefulSets.of(replica, runtime, children), children);
        writer.apply(DisruptionBudgets.of(replica), children);
        writer.apply(Services.link(replica), children);
        return Optional.empty();
    }

    private static Problem refused(KubernetesClientException e) {
        String cause = e.getStatus() == null ? e.getMessage() : e.getStatus().getMessage();
        return new Problem(
                "ApplyFailed", "A request to Kubernetes failed, and is retried until the cause is gone: " + cause);
    }

    @Override
    public List<EventSource<?, PiperReplica>> prepareEventSources(EventSourceContext<PiperReplica> context) {
        return List.of(
                Informers.members(RedisListen.class, listen -> listen.getSpec().piperRef, context),
                Informers.members(PiperSync.class, sync -> sync.getSpec().piperRef, context),
                Informers.switchovers(context),
                Informers.children(StatefulSet.class, context),
                Informers.children(Service.class, context),
                Informers.children(ServiceAccount.class, context),
                Informers.children(Role.class, context),
                Informers.children(RoleBinding.class, context),
                Informers.children(PodDisruptionBudget.class, context),
                Informers.children(Pod.class, context),
                Informers.leases(context),
                Informers.claims(context));
    }
}
