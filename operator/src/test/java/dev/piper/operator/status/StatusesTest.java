package dev.piper.operator.status;

import static dev.piper.operator.Examples.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperSync;
import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.ResourceStatus;
import dev.piper.operator.Examples;
import dev.piper.operator.model.Observation;
import dev.piper.operator.model.PiperState;
import dev.piper.operator.model.Problem;
import dev.piper.operator.model.Report;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class StatusesTest {
    private static final PiperState SILENT = new PiperState.Silent(new Problem("PiperUnreachable", "No answer."));

    private final PiperReplica replica = Examples.replica();
    private final PiperSync sync = Examples.sync("copy", "west-link");
    private final PiperReplicaStatus running = new PiperReplicaStatus();
    private final PiperSyncStatus streaming = new PiperSyncStatus();
    private final PiperState answering = new PiperState.Answering(
            "east-0", "192.0.2.1:7400", false, new Report(running, Map.of(), Map.of("copy", streaming)));

    @BeforeEach
    void thePiperRunsGenerationOne() {
        running.observedGeneration = 1;
        running.conditions = Examples.ready("True", "Running");
        streaming.observedGeneration = 1;
        streaming.conditions = Examples.ready("True", "Streaming");
        streaming.lagSeconds = 0.5;
    }

    @Test
    void aSyncIsReadyOnlyForTheGenerationThatItsPiperRuns() {
        assertThat(ready(syncStatus(answering, NOW))).isEqualTo("True Streaming");

        sync.getMetadata().setGeneration(2L);

        assertThat(ready(syncStatus(answering, NOW))).isEqualTo("False Pending");
    }

    @Test
    void aNewSyncDoesNotInheritTheStatusOfANamesake() {
        sync.getMetadata().setUid("another");

        assertThat(ready(syncStatus(answering, NOW))).isEqualTo("False Pending");
    }

    @Test
    void anOldAnswerIsNotTrusted() {
        assertThat(ready(syncStatus(answering, NOW.plusSeconds(21)))).isEqualTo("False PiperUnreachable");
    }

    @Test
    void lagGrowsWhileThePiperIsSilent() {
        sync.setStatus(streaming);

        PiperSyncStatus status = syncStatus(SILENT, NOW);

        assertThat(ready(status)).isEqualTo("False PiperUnreachable");
        assertThat(status.lagSeconds).isEqualTo(10.5);
    }

    @Test
    void aReplicaNamesItsMasterOnlyWhileItAnswers() {
        replica.setStatus(ReplicaStatuses.of(replica, seen(answering)));
        assertThat(ready(replica.getStatus())).isEqualTo("True Running");
        assertThat(replica.getStatus().master).isEqualTo("east-0");

        PiperReplicaStatus status = ReplicaStatuses.of(replica, seen(SILENT));

        assertThat(status.master).isNull();
        assertThat(status.pipers.get(0).heartbeat).isEqualTo("2026-01-01T12:00:00Z");
    }

    @Test
    void aRejectedConfigStallsTheReplica() {
        replica.getMetadata().setGeneration(2L);
        running.conditions = Examples.ready("False", "ConfigRejected");

        PiperReplicaStatus status = ReplicaStatuses.of(replica, seen(answering));

        assertThat(ready(status)).isEqualTo("False ConfigRejected");
        assertThat(Conditions.find(status, "Stalled")).isPresent();
    }

    private PiperSyncStatus syncStatus(PiperState piper, Instant now) {
        return MemberStatuses.of(sync, MemberView.of(sync, "east", seen(piper), now), Duration.ofSeconds(10));
    }

    private static Observation seen(PiperState piper) {
        return new Observation(NOW, Set.of("uid-copy"), piper, null);
    }

    private static String ready(ResourceStatus status) {
        return Conditions.find(status, "Ready")
                .map(ready -> ready.getStatus() + " " + ready.getReason())
                .orElseThrow();
    }
}
