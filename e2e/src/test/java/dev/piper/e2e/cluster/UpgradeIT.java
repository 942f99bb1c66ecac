package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** Helm takes over what the README installed, upgrades it, removes it and installs it anew, all under two working sites. */
@ExtendWith(ClusterExtension.class)
@Isolated
@Lengthy
class UpgradeIT {
    private static final String IMAGE = "localhost/piper-runtime:" + System.getProperty("piper.version");
    private static final String NEXT_IMAGE = "localhost/piper-runtime:next";
    /** Later tests find the pipers with these, so the last install need not replace them again. */
    private static final String PIPER_VALUES =
            " --set 'runtime.image.tag=next,logFormat=json,runtime.imagePullSecrets[0].name=registry'";

    private static final String SITE_VALUES =
            " --set 'watchNamespaces={east,west},networkPolicy.enabled=true,dashboard.enabled=true,operator.replicas=1'";

    @Test
    void noWriteAndNoVolumeIsLost(Sites sites, Cluster cluster, @TempDir Path nextChart) throws Exception {
        Helm helm = new Helm(cluster);
        sites.awaitSettled();
        List<String> belongings = belongings(sites);
        long snapshots = sites.source().fullSyncs();
        cluster.node().tag(IMAGE, NEXT_IMAGE);
        cluster.script("""
                cp -r helm/. %1$s
                sed -i 's|How many pipers there are|How many pipers run|' %1$s/definitions/*
                """.formatted(nextChart));
        helm.run("install piper ./helm --take-ownership --server-side=false");

        try (Traffic traffic = new Traffic(sites.source(), "upgrade")) {
            traffic.awaitFlowingInto(sites.target());
            helm.run("upgrade piper " + nextChart + PIPER_VALUES + SITE_VALUES);
            awaitPipersReplacedOneAtATime(sites);
            traffic.awaitFlowingInto(sites.target());
            traffic.stopAndAssertExactIn(sites.target());
        }
        sites.awaitSettled();
        assertTheNewValuesHold(sites, cluster);

        List<List<String>> pipers =
                sites.both().stream().map(Site::incarnations).toList();
        helm.run("uninstall piper");
        await().untilAsserted(() -> assertThat(cluster.operator().kubectl("get", "pods", "-o", "name"))
                .isEmpty());
        sites.source().call("SET", "operator", "gone");
        sites.target().awaitValue("operator", "gone");
        assertThat(belongings(sites)).isEqualTo(belongings);

        helm.run("install piper ./helm --wait" + PIPER_VALUES);
        assertThat(cluster.script(helm.command("template piper ./helm" + PIPER_VALUES)
                        + " | kubectl diff --server-side --field-manager=argocd-controller -f -"))
                .as("what Argo CD would change")
                .isEmpty();
        sites.east().namespace().kubectl("delete", "pdb/east");
        await().untilAsserted(() -> sites.east().namespace().kubectl("get", "pdb/east"));
        assertThat(sites.both().stream().map(Site::incarnations).toList()).isEqualTo(pipers);
        assertThat(sites.source().fullSyncs()).isEqualTo(snapshots);
    }

    private static void awaitPipersReplacedOneAtATime(Sites sites) {
        await().until(() -> {
            List<List<String>> serving =
                    sites.both().stream().map(UpgradeIT::imagesOfServingPods).toList();
            assertThat(serving).as("the ready pipers of each site").noneMatch(List::isEmpty);
            return serving.stream().allMatch(List.of(NEXT_IMAGE, NEXT_IMAGE)::equals);
        });
    }

    private static void assertTheNewValuesHold(Sites sites, Cluster cluster) {
        Namespace east = sites.east().namespace();
        assertThat(cluster.script("kubectl get crd piperreplicas.sync.piper.dev -o yaml"))
                .contains("How many pipers run");
        assertThat(east.get("pod/east-0", "{.spec.imagePullSecrets[*].name}")).isEqualTo("registry");
        assertThat(east.get("networkpolicy/piper", "{.spec.ingress[*].ports[*].port}"))
                .isEqualTo("8080 7400");
        assertThat(cluster.script("""
                        operator=system:serviceaccount:piper-system:piper-operator
                        for namespace in east default; do
                            kubectl -n $namespace auth can-i get secrets --as=$operator || true
                        done
                        """)).isEqualTo("yes\nno");
        String operatorLog = cluster.operator().kubectl("logs", "deployment/piper-operator");
        assertThat(operatorLog).doesNotContainIgnoringCase("forbidden");
        for (String log : List.of(operatorLog, east.kubectl("logs", "east-0"))) {
            assertThat(log.lines())
                    .isNotEmpty()
                    .allSatisfy(line -> assertThat(Yaml.document(line).fieldNames())
                            .toIterable()
                            .as(line)
                            .contains("timestamp", "level", "message"));
        }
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

    private static List<String> belongings(Sites sites) {
        return sites.both().stream()
                .map(site -> site.namespace().get("piper,pvc,secrets", "{.items[*].metadata.uid}"))
                .toList();
    }
}
