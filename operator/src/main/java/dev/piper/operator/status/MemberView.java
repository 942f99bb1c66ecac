package dev.piper.operator.status;

import dev.piper.console.status.StatusReport;
import dev.piper.operator.model.GroupObservation;
import dev.piper.operator.model.NotReadyReason;
import dev.piper.operator.model.PiperState;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.HasMetadata;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/** What is known at this moment about a listen or a sync: the master's word, or the reason why there is none. */
public sealed interface MemberView {
    /** Passes are seconds apart. An observation older than this means that they are stuck. */
    Duration MAX_AGE = Duration.ofSeconds(20);

    /** The master answered. Where it does not run the member's newest spec, {@code otherwise} says why. */
    record Reported(StatusReport report, List<StatusReport> ofAllPipers, List<Condition> otherwise)
            implements MemberView {}

    record Unknown(List<Condition> conditions) implements MemberView {}

    static MemberView withoutSync(String name) {
        return new Unknown(Conditions.stalled(new NotReadyReason(
                "PiperSyncNotFound",
                "There is no PiperSync " + name + " in this namespace. This switchover runs once there is.")));
    }

    static MemberView withoutReplica(String name) {
        return new Unknown(Conditions.stalled(new NotReadyReason(
                "PiperReplicaNotFound",
                "There is no PiperReplica " + name + " in this namespace. This resource starts once there is.")));
    }

    static MemberView of(HasMetadata member, String replica, GroupObservation seen, Instant now) {
        if (Duration.between(seen.at(), now).compareTo(MAX_AGE) > 0) {
            return new Unknown(Conditions.reconciling(new NotReadyReason(
                    "PiperUnreachable",
                    "The operator has no recent word of PiperReplica " + replica + ". See the operator's log.")));
        }
        NotReadyReason blocked = seen.blocked();
        PiperState.Answering master = seen.pipers().master().orElse(null);
        if (master == null) {
            return new Unknown(
                    blocked == null
                            ? Conditions.reconciling(seen.pipers().whyNoMaster())
                            : Conditions.stalled(blocked));
        }
        List<Condition> waiting = blocked == null
                ? Conditions.reconciling(new NotReadyReason(
                        "Pending",
                        "The piper has not read this spec yet. If this lasts, see the status of PiperReplica " + replica
                                + "."))
                : Conditions.stalled(blocked);
        // A report from before this member existed can only be about an earlier one of the same name.
        return seen.memberUids().contains(member.getMetadata().getUid())
                ? new Reported(
                        master.report(),
                        seen.pipers().answering().stream()
                                .map(PiperState.Answering::report)
                                .toList(),
                        waiting)
                : new Unknown(waiting);
    }
}
