package dev.piper.e2e.cluster;

import static dev.piper.e2e.cluster.Namespace.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import java.time.Duration;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A master goes, under load. Counts must be exact; pauses are printed, and judged only with -Dpiper.takeoverLimits. */
@ExtendWith(ClusterExtension.class)
@Isolated
class TakeoverIT {
    private static final boolean LIMITS = System.getProperty("piper.takeoverLimits") != null;
    private static final Duration AFTER_A_FAULT = Duration.ofSeconds(5);
    private static final Duration AFTER_A_STOP = Duration.ofSeconds(1);

    private Sites sites;
    private Node node;

    @BeforeEach
    void findTheSites(Sites shared, Cluster cluster) {
        sites = shared;
        node = cluster.node();
    }

    @ParameterizedTest
    @ValueSource(strings = {"east", "west"})
    void aFrozenMasterIsReplacedAndWakesUpAsASlave(String name) throws Exception {
        Site site = sites.named(name);
        String process = node.process(site.namespace(), site.awaitMasterAndSlave());

        takeOver("freeze", site, AFTER_A_FAULT, master -> node.signal("STOP", process), () -> {
            node.signal("CONT", process);
            site.awaitMasterAndSlave();
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"east", "west"})
    void aKilledMasterIsReplaced(String name) throws Exception {
        Site site = sites.named(name);

        takeOver(
                "kill",
                site,
                AFTER_A_FAULT,
                master -> node.signal("KILL", node.process(site.namespace(), master)),
                () -> {});
    }

    @ParameterizedTest
    @ValueSource(strings = {"east", "west"})
    void aDrainTakesOnePiperAndItsMasterHandsOver(String name) throws Exception {
        Site site = sites.named(name);

        takeOver(
                "stop",
                site,
                AFTER_A_STOP,
                master -> {
                    await().untilAsserted(() -> evict(site, master, "").checked());
                    String other = site.pods().get(1 - site.pods().indexOf(master));
                    assertThat(evict(site, other, "?dryRun=All").errors()).contains("disruption budget");
                },
                () -> {});
    }

    @Test
    @Lengthy
    void aMasterThatLosesItsVolumeCostsNoSnapshotAndCanLeadAgain() throws Exception {
        Site east = sites.east();
        Namespace namespace = east.namespace();
        String first = east.awaitMasterAndSlave();
        String volume = namespace.get("pvc/data-" + first, "{.spec.volumeName}");

        takeOver(
                "lost-volume",
                east,
                AFTER_A_FAULT,
                master -> {
                    namespace.kubectl("delete", "pvc/data-" + master, "--wait=false");
                    String process = node.process(namespace, master);
                    node.signal("STOP", process);
                    namespace.kubectl("delete", "pod/" + master, "--wait=false");
                    node.signal("KILL", process);
                },
                () -> await().untilAsserted(() -> assertThat(namespace.get("pvc/data-" + first, "{.spec.volumeName}"))
                        .isNotEmpty()
                        .isNotEqualTo(volume)));
        takeOver(
                "stop-after-refill",
                east,
                AFTER_A_STOP,
                master -> namespace.kubectl("delete", "pod/" + master),
                () -> {});

        assertThat(east.leaseHolder()).isEqualTo(first);
    }

    private void takeOver(String story, Site site, Duration limit, Consumer<String> fault, Runnable afterwards)
            throws Exception {
        sites.awaitSettled();
        String master = site.leaseHolder();
        long snapshots = sites.source().fullSyncs();
        String readySince = syncReadySince();
        Duration pause;

        try (Traffic traffic = new Traffic(sites.source(), story + ":" + site.name());
                Pauses pauses = new Pauses(sites.target(), traffic.counter())) {
            fault.accept(master);
            await().untilAsserted(() -> assertThat(site.namespace().get(site.replica(), "{.status.master}"))
                    .isNotEmpty()
                    .isNotEqualTo(master));
            traffic.awaitFlowingInto(sites.target());
            afterwards.run();
            traffic.awaitFlowingInto(sites.target());
            pause = pauses.stop();
            System.out.printf(
                    "Takeover: %s at %s paused writes for %d ms, at %d writes a second%n",
                    story, site.name(), pause.toMillis(), traffic.writesPerSecond());
            traffic.stopAndAssertExactIn(sites.target());
        }
        sites.awaitSettled();

        assertThat(sites.source().fullSyncs()).isEqualTo(snapshots);
        assertThat(site.namespace().eventsOf(site.name()))
                .contains("Normal Takeover Pod " + site.leaseHolder() + " has taken over from " + master);
        if (LIMITS) {
            assertThat(pause).isLessThan(limit);
            assertThat(syncReadySince()).as("when the sync last became Ready").isEqualTo(readySince);
        }
    }

    private String syncReadySince() {
        return sites.west().namespace().get(Sites.SYNC, "{.status.conditions[0].lastTransitionTime}");
    }

    private static Shell.Result evict(Site site, String pod, String options) {
        String eviction = "{\"apiVersion\": \"policy/v1\", \"kind\": \"Eviction\", \"metadata\": {\"name\": \"%s\"}}";
        String path = "/api/v1/namespaces/%s/pods/%s/eviction%s".formatted(site.name(), pod, options);
        return site.namespace().attempt(eviction.formatted(pod), "create", "--raw", path, "-f", "-");
    }
}
