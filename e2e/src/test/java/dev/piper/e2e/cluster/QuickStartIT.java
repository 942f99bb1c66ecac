package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two sites, set up by the README's own commands. */
@ExtendWith(ClusterExtension.class)
class QuickStartIT {
    private static Namespace east;
    private static Namespace west;
    private static Redis source;
    private static Redis target;

    @BeforeAll
    static void followTheReadme(Cluster cluster) throws IOException {
        east = cluster.namespace("east");
        west = cluster.namespace("west");
        source = new Redis(east, "deploy/redis");
        target = new Redis(west, "deploy/redis");
        List<String> steps = quickStartSteps();
        // The first step builds and loads the images, which the cluster has done in its own way.
        assertThat(steps.get(0)).contains("-Pimages");
        cluster.script(String.join("\n", steps.subList(1, steps.size())));
    }

    @AfterAll
    static void deleteTheSites() {
        east.delete();
        west.delete();
    }

    @Test
    void theWriteArrivesAndKubectlShowsPositionAndLag() {
        target.awaitValue("greeting", "hello");

        await().untilAsserted(() -> assertThat(west.kubectl("get", "piper"))
                .containsPattern("READY +REASON +PIPER +OFFSET +LAG")
                .containsPattern("orders-from-east +True +\\w+ +west +[1-9]\\d* +[0-9.]+")
                .containsPattern("west +True +Running +west-0"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"east", "west"})
    void deletingAPodUnderLoadLosesAndRepeatsNothing(String site, Cluster cluster) throws Exception {
        Namespace namespace = cluster.namespace(site);
        String pod = site + "-0";
        String before = namespace.incarnation(pod);
        long snapshots = source.fullSyncs();
        try (Traffic traffic = new Traffic(source, site)) {
            traffic.awaitFlowingInto(target);

            namespace.kubectl("delete", "pod", pod);

            traffic.awaitFlowingInto(target);
            traffic.stopAndAssertExactIn(target);
        }
        assertThat(namespace.incarnation(pod)).isNotEqualTo(before);
        assertThat(source.fullSyncs()).isEqualTo(snapshots);
        west.awaitReady("pipersync/orders-from-east");
    }

    @Test
    void aSecondSyncRestartsNoPod() {
        List<String> pods = List.of(east.incarnation("east-0"), west.incarnation("west-0"));
        Redis reports = Redis.start(west, "reports");

        west.apply(Resources.of("PiperSync", "reports", """
                piperRef: {name: west}, target: {addresses: ['reports:6379']},
                  source: {listen: orders, remote: {addresses: ['east-link.east:7400'], linkSecretRef: {name: east-link}}}"""));

        west.awaitReady("pipersync/reports");
        reports.awaitValue("greeting", "hello");
        assertThat(List.of(east.incarnation("east-0"), west.incarnation("west-0")))
                .isEqualTo(pods);
        west.kubectl("delete", "pipersync/reports");
    }

    private static List<String> quickStartSteps() throws IOException {
        String section = Files.readString(Shell.PROJECT.resolve("README.md"))
                .split("\n?## Kubernetes quick start\n")[1]
                .split("\n## ")[0];
        return Pattern.compile("```sh\n(.*?)```", Pattern.DOTALL)
                .matcher(section)
                .results()
                .map(block -> block.group(1))
                .toList();
    }
}
