package dev.piper.operator;

import dev.piper.crds.PiperSync;
import dev.piper.operator.status.ListenOrSyncStatusBuilder;
import dev.piper.operator.status.StatusWriter;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/** Publishes the status of a PiperSync. */
@ControllerConfiguration(name = "pipersync")
public class PiperSyncReconciler implements Reconciler<PiperSync> {
    private final ListenOrSyncStatusLookup members;
    private final StatusWriter statuses;

    PiperSyncReconciler(ListenOrSyncStatusLookup members, StatusWriter statuses) {
        this.members = members;
        this.statuses = statuses;
    }

    @Override
    public UpdateControl<PiperSync> reconcile(PiperSync sync, Context<PiperSync> context) {
        Instant now = Instant.now();
        Duration sincePublished = statuses.sincePublished(sync, now);
        members.view(sync, sync.getSpec().piperRef, context, now)
                .ifPresent(
                        view -> statuses.publish(sync, ListenOrSyncStatusBuilder.of(sync, view, sincePublished), now));
        return ListenOrSyncStatusLookup.lookAgain();
    }

    @Override
    public List<EventSource<?, PiperSync>> prepareEventSources(EventSourceContext<PiperSync> context) {
        return List.of(Informers.replicas(PiperSync.class, sync -> sync.getSpec().piperRef, context));
    }
}
