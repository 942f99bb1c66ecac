package dev.piper.operator;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperSwitchover;
import dev.piper.crds.PiperSync;
import dev.piper.operator.observe.InformerCaches;
import dev.piper.operator.status.ListenOrSyncObservation;
import dev.piper.operator.status.ListenOrSyncStatusBuilder;
import dev.piper.operator.status.StatusWriter;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Publishes the status of a PiperSwitchover. The pipers of its sync carry it out. */
@ControllerConfiguration(name = "piperswitchover")
public class PiperSwitchoverReconciler implements Reconciler<PiperSwitchover> {
    private final ListenOrSyncStatusLookup members;
    private final StatusWriter statuses;

    PiperSwitchoverReconciler(ListenOrSyncStatusLookup members, StatusWriter statuses) {
        this.members = members;
        this.statuses = statuses;
    }

    @Override
    public UpdateControl<PiperSwitchover> reconcile(PiperSwitchover switchover, Context<PiperSwitchover> context) {
        Instant now = Instant.now();
        String syncName = switchover.getSpec().syncRef.name;
        InformerCaches.named(PiperSync.class, syncName, switchover, context)
                .map(sync -> sync.getSpec().piperRef)
                .map(piper -> members.view(
                        switchover,
                        piper,
                        InformerCaches.named(PiperReplica.class, piper.name, switchover, context),
                        now))
                .orElseGet(() -> Optional.of(ListenOrSyncObservation.withoutSync(syncName)))
                .ifPresent(view -> statuses.publish(switchover, ListenOrSyncStatusBuilder.of(switchover, view), now));
        return ListenOrSyncStatusLookup.lookAgain();
    }

    @Override
    public List<EventSource<?, PiperSwitchover>> prepareEventSources(EventSourceContext<PiperSwitchover> context) {
        return List.of(
                Informers.all(PiperSync.class, PiperSwitchover.class, context),
                Informers.all(PiperReplica.class, PiperSwitchover.class, context));
    }
}
