package dev.piper.operator.status;

import dev.piper.crds.ResourceStatus;
import dev.piper.operator.model.NotReadyReason;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.ConditionBuilder;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Builds the conditions that the operator itself decides on. {@link StatusWriter} adds their times. */
final class StatusConditionBuilder {
    static final String READY = "Ready";
    static final String RECONCILING = "Reconciling";
    static final String STALLED = "Stalled";

    private StatusConditionBuilder() {}

    static List<Condition> ready(String reason, String message) {
        return List.of(condition(READY, "True", reason, message));
    }

    /** Not ready, and expected to get there unaided. */
    static List<Condition> reconciling(NotReadyReason problem) {
        return notReady(RECONCILING, problem);
    }

    /** Not ready until someone removes the cause. */
    static List<Condition> stalled(NotReadyReason problem) {
        return notReady(STALLED, problem);
    }

    static Optional<Condition> find(@Nullable ResourceStatus status, String type) {
        return status == null
                ? Optional.empty()
                : status.conditions.stream()
                        .filter(condition -> type.equals(condition.getType()))
                        .findFirst();
    }

    private static List<Condition> notReady(String type, NotReadyReason problem) {
        return List.of(
                condition(READY, "False", problem.reason(), problem.message()),
                condition(type, "True", problem.reason(), problem.message()));
    }

    private static Condition condition(String type, String status, String reason, String message) {
        return new ConditionBuilder()
                .withType(type)
                .withStatus(status)
                .withReason(reason)
                .withMessage(message)
                .build();
    }
}
