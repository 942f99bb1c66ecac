package dev.piper.operator.status;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperStatus;
import dev.piper.operator.model.Observation;
import dev.piper.operator.model.PiperState;
import dev.piper.operator.model.Problem;
import io.fabric8.kubernetes.api.model.Condition;
import java.time.temporal.ChronoUnit;
import java.util.List;

/** The status of a PiperReplica. It is ready when its piper answers, and runs the newest spec. */
public final class ReplicaStatuses {
    private ReplicaStatuses() {}

    public static PiperReplicaStatus of(PiperReplica replica, Observation seen) {
        PiperReplicaStatus status = new PiperReplicaStatus();
        status.conditions = conditions(replica, seen);
        if (seen.piper() instanceof PiperState.Answering piper) {
            PiperStatus master = new PiperStatus();
            master.name = piper.pod();
            master.address = piper.address();
            master.role = "Master";
            master.heartbeat = seen.at().truncatedTo(ChronoUnit.SECONDS).toString();
            status.master = piper.pod();
            status.pipers = List.of(master);
        } else if (replica.getStatus() != null) {
            status.pipers = replica.getStatus().pipers.stream()
                    .map(ReplicaStatuses::lastSeen)
                    .toList();
        }
        return status;
    }

    private static List<Condition> conditions(PiperReplica replica, Observation seen) {
        if (seen.blocked() != null) {
            return Conditions.stalled(seen.blocked());
        }
        if (seen.piper() instanceof PiperState.Silent silent) {
            return Conditions.reconciling(silent.problem());
        }
        PiperState.Answering piper = (PiperState.Answering) seen.piper();
        if (piper.outdated()) {
            return Conditions.reconciling(new Problem(
                    "Updating", "Pod " + piper.pod() + " is about to be replaced by one with the new settings."));
        }
        PiperReplicaStatus reported = piper.report().replica();
        Condition ready = Conditions.find(reported, Conditions.READY).orElse(null);
        // A piper that rejected its file still names the generation before it, so this check comes first.
        if (ready != null && !"True".equals(ready.getStatus())) {
            return Conditions.stalled(new Problem(ready.getReason(), ready.getMessage()));
        }
        if (reported == null
                || reported.observedGeneration != replica.getMetadata().getGeneration()) {
            return Conditions.reconciling(
                    new Problem("Pending", "Pod " + piper.pod() + " has not read the new spec yet."));
        }
        return Conditions.ready("Running", "Pod " + piper.pod() + " is the master.");
    }

    private static PiperStatus lastSeen(PiperStatus earlier) {
        PiperStatus piper = new PiperStatus();
        piper.name = earlier.name;
        piper.address = earlier.address;
        piper.role = "Unknown";
        piper.heartbeat = earlier.heartbeat;
        return piper;
    }
}
