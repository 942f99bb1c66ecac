package dev.piper.runtime.group;

import dev.piper.crds.CopyProgress;
import dev.piper.crds.LogPosition;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.RedisListenStatus;
import dev.piper.crds.ResourceStatus;
import dev.piper.runtime.apply.Progress;
import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.apply.SyncState;
import dev.piper.runtime.capture.Listen;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.RedisAccess;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.ConditionBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Puts the state of a piper's work into the status classes of its resources. */
public final class Statuses {
    private static final String SUSPENDED = "Suspended";

    /** One entry of {@code /status}. */
    public record Item(String kind, Metadata metadata, ResourceStatus status) {}

    public record Metadata(String name, String namespace, long generation) {}

    private Statuses() {}

    static Item replica(Config config, @Nullable Fault fault) {
        PiperReplicaStatus status = new PiperReplicaStatus();
        status.conditions =
                fault == null ? List.of(ready(true, "Running", "The piper is running.")) : conditions(fault);
        return item("PiperReplica", config.namespace(), config.piper(), Math.max(1, config.generation()), status);
    }

    static Item listen(String namespace, String name, Members.Member<Listen, RedisAccess> member) {
        Listen.Report report = member.work().report();
        RedisListenStatus status = new RedisListenStatus();
        status.source = report.source() == null ? null : report.source().toString();
        status.position = position(report.position());
        status.logBytes = report.logBytes();
        Fault trouble = report.trouble();
        if (member.order() instanceof Config.Suspend) {
            suspend(status);
            status.phase = SUSPENDED;
        } else if (trouble == null) {
            status.phase = "Streaming";
            status.conditions = List.of(ready(true, "Streaming", "Capturing " + status.source + "."));
        } else {
            status.phase = report.receivingSnapshot() ? "Snapshotting" : phase(trouble);
            status.conditions = conditions(trouble);
        }
        return item("RedisListen", namespace, name, member.generation(), status);
    }

    static Item sync(String namespace, String name, Members.Member<Sync, Config.SyncWork> member) {
        Progress progress = member.work().progress();
        PiperSyncStatus status = new PiperSyncStatus();
        describe(progress.state(), status);
        status.position = position(progress.position());
        status.lagSeconds = progress.lagSeconds();
        status.lagBytes = progress.lagBytes();
        status.appliedCommands = progress.appliedCommands();
        status.skippedCommands = progress.skippedCommands();
        status.owedKeys = progress.owedKeys();
        status.repairedKeys = progress.repairedKeys();
        List<String> warnings = progress.warnings();
        status.warnings = warnings.isEmpty() ? null : warnings;
        return item("PiperSync", namespace, name, member.generation(), status);
    }

    private static void describe(SyncState state, PiperSyncStatus status) {
        if (state instanceof SyncState.Stopped stopped) {
            status.phase = phase(stopped.fault());
            status.conditions = conditions(stopped.fault());
        } else if (state instanceof SyncState.Copying copying) {
            status.phase = "Copying";
            status.conditions = notReady("Reconciling", "Copying", "Copying a snapshot of the source.");
            CopyProgress copy = new CopyProgress();
            copy.doneBytes = copying.doneBytes();
            copy.totalBytes = copying.totalBytes();
            status.copy = copy;
        } else if (state instanceof SyncState.Streaming) {
            status.phase = "Streaming";
            status.conditions = List.of(ready(true, "Streaming", "Applying writes as they come."));
        } else {
            status.phase = SUSPENDED;
            suspend(status);
        }
    }

    private static void suspend(ResourceStatus status) {
        status.conditions = List.of(ready(false, SUSPENDED, "spec.suspend is true."));
    }

    private static Item item(String kind, String namespace, String name, long generation, ResourceStatus status) {
        status.observedGeneration = generation;
        return new Item(kind, new Metadata(name, namespace, generation), status);
    }

    private static String phase(Fault fault) {
        return fault.reason().halts() ? "Halted" : "Waiting";
    }

    private static List<Condition> conditions(Fault fault) {
        return notReady(
                fault.reason().halts() ? "Stalled" : "Reconciling",
                fault.reason().label(),
                fault.getMessage());
    }

    private static List<Condition> notReady(String type, String reason, String message) {
        Condition ready = ready(false, reason, message);
        return List.of(
                ready,
                new ConditionBuilder(ready).withType(type).withStatus("True").build());
    }

    private static Condition ready(boolean ready, String reason, String message) {
        return new ConditionBuilder()
                .withType("Ready")
                .withStatus(ready ? "True" : "False")
                .withReason(reason)
                .withMessage(message)
                .build();
    }

    private static @Nullable LogPosition position(@Nullable Position position) {
        if (position == null) {
            return null;
        }
        LogPosition shown = new LogPosition();
        shown.replicationId = position.replicationId();
        shown.offset = position.offset();
        return shown;
    }
}
