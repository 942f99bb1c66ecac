package dev.piper.runtime.group;

import dev.piper.console.status.Readers;
import dev.piper.crds.ConflictStatus;
import dev.piper.crds.CopyProgress;
import dev.piper.crds.LogPosition;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperStatus;
import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.RedisListenStatus;
import dev.piper.crds.ResourceStatus;
import dev.piper.crds.SyncShardStatus;
import dev.piper.runtime.apply.Progress;
import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.apply.SyncState;
import dev.piper.runtime.capture.Listen;
import dev.piper.runtime.capture.ListenReport;
import dev.piper.runtime.capture.ListenSettings;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.conflict.Conflict;
import dev.piper.runtime.election.Role;
import dev.piper.runtime.fault.Escapes;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fence.Fence;
import dev.piper.runtime.fence.Switchover;
import dev.piper.runtime.link.LinkReader;
import dev.piper.runtime.log.Position;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.ConditionBuilder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Puts the state of a piper's work into the status classes of its resources. */
public final class Statuses {
    static final String SUSPENDED = "Suspended";
    static final String STANDBY = "Standby";

    /** One entry of {@code /status}. */
    public record Item(String kind, Metadata metadata, ResourceStatus status) {}

    public record Metadata(String name, String namespace, long generation) {}

    private final Config config;
    private final Options options;
    private final Crew crew;
    private final Role role;
    private final List<LinkReader> readers;
    private final CopyRates copyRates;

    Statuses(Config config, Options options, Crew crew, List<LinkReader> readers, CopyRates copyRates) {
        this.config = config;
        this.options = options;
        this.crew = crew;
        this.readers = readers;
        this.copyRates = copyRates;
        role = crew.role();
    }

    /** {@code fault} is the piper's own. */
    List<Item> items(@Nullable Fault fault) {
        List<Item> items = new ArrayList<>();
        items.add(replica(fault));
        crew.listens().all().forEach((name, member) -> items.add(listen(name, member)));
        crew.syncs().all().forEach((name, member) -> items.add(sync(name, member)));
        for (Config.Ordered ordered : config.switchovers()) {
            Switchover switchover = ordered.switchover();
            items.add(item(
                    "PiperSwitchover",
                    switchover.name(),
                    ordered.generation(),
                    RecoveryStatuses.of(crew.fences().stepOf(switchover))));
        }
        return items;
    }

    private String ownName() {
        Options.Membership membership = options.membership();
        return membership == null ? config.piper() : membership.identity();
    }

    private Item replica(@Nullable Fault fault) {
        Options.Membership membership = options.membership();
        PiperStatus self = new PiperStatus();
        self.name = ownName();
        self.address = (membership == null ? options.link() : membership.advertised()).toString();
        self.role = role instanceof Role.Master ? "Master" : role instanceof Role.Slave ? "Slave" : "Undecided";
        PiperReplicaStatus status = new PiperReplicaStatus();
        status.pipers = List.of(self);
        status.master =
                role instanceof Role.Slave slave ? slave.master() : role instanceof Role.Master ? self.name : null;
        status.conditions =
                fault == null ? List.of(ready(true, "Running", "The piper is running.")) : conditions(fault);
        return item("PiperReplica", config.piper(), Math.max(1, config.generation()), status);
    }

    private Item listen(String name, Members.Member<Listen, ListenSettings> member) {
        ListenReport report = member.work().report();
        RedisListenStatus status = new ListenStatuses(member.order(), role instanceof Role.Master).of(report);
        status.readers = Readers.furthestBehind(readers.stream()
                .filter(reader -> reader.origin().listen().equals(name))
                .map(reader -> ListenStatuses.reader(reader, report, ownName())));
        Fence fence = crew.fences().byListen().get(name);
        if (fence != null) {
            RecoveryStatuses.add(fence.state(), status);
        }
        return item("RedisListen", name, member.generation(), status);
    }

    private Item sync(String name, Members.Member<Sync, Config.SyncWork> member) {
        Progress progress = member.work().progress();
        PiperSyncStatus status = new PiperSyncStatus();
        describe(progress.state(), status);
        if (progress.state() instanceof SyncState.Streaming && progress.isMending()) {
            status.conditions = notReady(
                    "Reconciling",
                    "Mending",
                    "Keys that may be missing or wrong in the target are being copied again. See owedKeys.");
        }
        if (status.copy != null) {
            copyRates.describe(name, status.copy);
        }
        status.position = position(progress.position());
        status.lagSeconds = progress.lagSeconds();
        status.lagBytes = progress.lagBytes();
        status.appliedCommands = progress.appliedCommands();
        status.skippedCommands = progress.skippedCommands();
        status.owedKeys = progress.owedKeys();
        status.repairedKeys = progress.repairedKeys();
        status.verify = RecoveryStatuses.of(progress.verification().state());
        if (progress.isTwoWay()) {
            status.conflicts = progress.conflicts().count();
            status.recentConflicts = progress.conflicts().recent().stream()
                    .map(Statuses::conflict)
                    .toList();
            status.unsettledKeys = progress.unsettledKeys();
        }
        List<SyncShardStatus> shards = new ArrayList<>();
        progress.lanes().forEach((shard, lane) -> shards.add(lane(shard, lane, progress.state())));
        status.shards = shards.isEmpty() ? null : shards;
        List<String> warnings = progress.warnings();
        status.warnings = warnings.isEmpty() ? null : warnings;
        return item("PiperSync", name, member.generation(), status);
    }

    private static ConflictStatus conflict(Conflict conflict) {
        ConflictStatus status = new ConflictStatus();
        status.time = Instant.ofEpochMilli(conflict.at()).toString();
        status.database = conflict.database();
        status.key = Escapes.ofStart(conflict.key());
        status.sites = List.of(site(conflict.site()), site(conflict.otherSite()));
        status.winner = site(conflict.winner());
        return status;
    }

    private static String site(String sync) {
        return sync.isEmpty() ? "(local)" : sync.substring(sync.lastIndexOf('/') + 1);
    }

    /** A lane keeps its last state while the whole sync rests. */
    private static SyncShardStatus lane(String name, Progress lane, SyncState whole) {
        SyncState state =
                whole instanceof SyncState.Suspended || whole instanceof SyncState.Standby ? whole : lane.state();
        PiperSyncStatus described = new PiperSyncStatus();
        describe(state, described);
        SyncShardStatus status = new SyncShardStatus();
        status.name = name;
        status.phase = described.phase;
        status.message =
                state instanceof SyncState.Stopped stopped ? stopped.fault().getMessage() : null;
        status.position = position(lane.position());
        status.lagSeconds = lane.lagSeconds();
        status.lagBytes = lane.lagBytes();
        return status;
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
        } else if (state instanceof SyncState.Standby) {
            status.phase = STANDBY;
            status.conditions = notReady("Reconciling", STANDBY, "This piper is not the master.");
        } else {
            status.phase = SUSPENDED;
            suspend(status);
        }
    }

    static void suspend(ResourceStatus status) {
        status.conditions = List.of(ready(false, SUSPENDED, "spec.suspend is true."));
    }

    private Item item(String kind, String name, long generation, ResourceStatus status) {
        status.observedGeneration = generation;
        return new Item(kind, new Metadata(name, config.namespace(), generation), status);
    }

    static String phase(Fault fault) {
        return fault.reason().halts() ? "Halted" : "Waiting";
    }

    static List<Condition> conditions(Fault fault) {
        return notReady(
                fault.reason().halts() ? "Stalled" : "Reconciling",
                fault.reason().label(),
                fault.getMessage());
    }

    static List<Condition> notReady(String type, String reason, String message) {
        Condition ready = ready(false, reason, message);
        return List.of(
                ready,
                new ConditionBuilder(ready).withType(type).withStatus("True").build());
    }

    static Condition ready(boolean ready, String reason, String message) {
        return new ConditionBuilder()
                .withType("Ready")
                .withStatus(ready ? "True" : "False")
                .withReason(reason)
                .withMessage(message)
                .build();
    }

    static @Nullable LogPosition position(@Nullable Position position) {
        if (position == null) {
            return null;
        }
        LogPosition shown = new LogPosition();
        shown.replicationId = position.replicationId();
        shown.offset = position.offset();
        return shown;
    }
}
