package dev.piper.operator.validate;

import static dev.piper.operator.Examples.listen;
import static dev.piper.operator.Examples.replica;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.Children;
import dev.piper.operator.model.Group;
import dev.piper.operator.model.Problem;
import dev.piper.operator.render.Services;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ChecksTest {
    @Test
    void anObjectOfAnEarlierReplicaOfTheSameNameIsNotAdopted() {
        Children children = new Children(List.of(Services.link(replica())));
        PiperReplica successor = replica();
        successor.getMetadata().setUid("another");

        assertThat(Checks.ownership(replica(), children)).isEmpty();
        assertThat(Checks.ownership(successor, children).map(Problem::message).orElseThrow())
                .startsWith("Service east-link exists");
    }

    @Test
    void aConfigMayFillASecretAndNoMore() {
        assertThat(Checks.size(groupOf(1), new byte[1 << 20])).isEmpty();
        assertThat(Checks.size(groupOf(1), new byte[(1 << 20) + 1]).map(Problem::reason))
                .contains("ConfigTooLarge");
    }

    @Test
    void theReplicaAndItsSecretsCountAsDocuments() {
        assertThat(Checks.size(groupOf(997), new byte[1])).isEmpty();
        assertThat(Checks.size(groupOf(998), new byte[1]).map(Problem::message).orElseThrow())
                .contains("1001 resources and Secrets");
    }

    private static Group groupOf(int listens) {
        return new Group(
                replica(),
                IntStream.range(0, listens)
                        .mapToObj(number -> listen("l" + number, "auth"))
                        .toList(),
                List.of());
    }
}
