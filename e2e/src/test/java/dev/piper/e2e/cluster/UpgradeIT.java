package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A new release is installed over two working sites. */
@ExtendWith(ClusterExtension.class)
class UpgradeIT {
    private static final String IMAGE = "localhost/piper-runtime:" + System.getProperty("piper.version");
    private static final String NEXT_IMAGE = "localhost/piper-runtime:next";

    @Test
    void pipersAreReplacedOneAtATimeAndKeepTheirVolumes(Sites sites, Cluster cluster) throws Exception {
        sites.awaitSettled();
        List<String> volumes = volumes(sites);
        long snapshots = sites.source().fullSyncs();
        cluster.node().tag(IMAGE, NEXT_IMAGE);

        try (Traffic traffic = new Traffic(sites.source(), "upgrade")) {
            traffic.awaitFlowingInto(sites.target());
            cluster.script("""
                    sed -e 's|%s|%s|' -e 's|How many pipers there are|How many pipers run|' helm/install.yaml |
                        kubectl apply --server-side -f -
                    """.formatted(IMAGE, NEXT_IMAGE));
            await().until(() -> {
                List<List<String>> serving = sites.both().stream()
                        .map(UpgradeIT::imagesOfServingPods)
                        .toList();
                assertThat(serving).as("the ready pipers of each site").noneMatch(List::isEmpty);
                return serving.stream().allMatch(List.of(NEXT_IMAGE, NEXT_IMAGE)::equals);
            });
            traffic.awaitFlowingInto(sites.target());
            traffic.stopAndAssertExactIn(sites.target());
        }

        sites.awaitSettled();
        assertThat(cluster.script("kubectl get crd piperreplicas.sync.piper.dev -o yaml"))
                .contains("How many pipers run");
        assertThat(volumes(sites)).isEqualTo(volumes);
        assertThat(sites.source().fullSyncs()).isEqualTo(snapshots);
    }

    private static List<String> imagesOfServingPods(Site site) {
        String fields = "jsonpath={range .items[*]}{.spec.containers[0].image} {.status.containerStatuses[0].ready}"
                + "{.metadata.deletionTimestamp}{\"\\n\"}{end}";
        return site.namespace()
                .kubectl("get", "pods", "-l", "sync.piper.dev/replica", "-o", fields)
                .lines()
                .filter(line -> line.endsWith(" true"))
                .map(line -> line.substring(0, line.indexOf(' ')))
                .toList();
    }

    private static List<String> volumes(Sites sites) {
        return sites.both().stream()
                .map(site -> site.namespace().get("pvc", "{.items[*].spec.volumeName}"))
                .toList();
    }
}
