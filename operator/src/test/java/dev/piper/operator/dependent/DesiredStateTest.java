package dev.piper.operator.dependent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.crds.NameRef;
import dev.piper.crds.PiperReplica;
import dev.piper.crds.ServiceType;
import dev.piper.operator.Examples;
import dev.piper.operator.model.ExistingChildren;
import dev.piper.operator.render.PiperConfigRenderer;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimSpec;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirementsBuilder;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServicePort;
import io.fabric8.kubernetes.api.model.Toleration;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class DesiredStateTest {
    private final StatefulSetDependent statefulSets =
            new StatefulSetDependent("runtime:1", "Never", Optional.empty(), false);
    private final PiperReplica replica = Examples.replica();

    @Test
    void childrenBelongToTheReplicaAndTakeNoneOfItsLabels() {
        List<HasMetadata> children = List.of(
                statefulSet(),
                new LinkServiceDependent().desired(replica, null),
                new HeadlessServiceDependent().desired(replica, null),
                PiperConfigRenderer.asSecret(replica, new byte[1]));

        assertThat(children)
                .extracting(child -> child.getMetadata().getName())
                .containsExactly("east", "east-link", "east-pods", "east-config");
        assertThat(children).allSatisfy(child -> {
            assertThat(child.hasOwnerReferenceFor(replica)).isTrue();
            assertThat(child.getMetadata().getLabels()).doesNotContainKey("app.kubernetes.io/instance");
        });
    }

    @Test
    void claimsTheStorageThatWasAskedFor() {
        replica.getSpec().storage.size = "3Gi";
        replica.getSpec().storage.storageClassName = "fast";

        PersistentVolumeClaimSpec claim =
                statefulSet().getSpec().getVolumeClaimTemplates().get(0).getSpec();

        assertThat(claim.getStorageClassName()).isEqualTo("fast");
        assertThat(claim.getResources().getRequests()).containsEntry("storage", new Quantity("3Gi"));
    }

    @Test
    void keepsTheClaimTemplateWhenTheSizeGrows() {
        StatefulSet before = statefulSet();
        replica.getSpec().storage.size = "20Gi";

        assertThat(statefulSets.render(replica, new ExistingChildren(List.of(before))))
                .isEqualTo(before);
    }

    @Test
    void prefersToSpreadOverNodes() {
        StatefulSet set = statefulSet();

        assertThat(set.getSpec().getTemplate().getSpec().getTopologySpreadConstraints())
                .singleElement()
                .satisfies(spread -> {
                    assertThat(spread.getTopologyKey()).isEqualTo("kubernetes.io/hostname");
                    assertThat(spread.getWhenUnsatisfiable()).isEqualTo("ScheduleAnyway");
                    assertThat(spread.getLabelSelector())
                            .isEqualTo(set.getSpec().getSelector());
                });
    }

    @Test
    void takesThePodTemplateButKeepsItsOwnSelector() {
        var wanted = replica.getSpec().podTemplate;
        wanted.labels = Map.of("team", "shop", "sync.piper.dev/replica", "other");
        wanted.imagePullSecrets = List.of(new NameRef());
        wanted.imagePullSecrets.get(0).name = "registry";
        wanted.annotations = Map.of("note", "x");
        wanted.nodeSelector = Map.of("disk", "ssd");
        wanted.tolerations = List.of(new Toleration("NoSchedule", "spot", "Exists", null, null));
        wanted.resources = new ResourceRequirementsBuilder()
                .addToLimits("memory", new Quantity("1Gi"))
                .build();

        PodTemplateSpec pod = statefulSet().getSpec().getTemplate();

        assertThat(pod.getMetadata().getLabels())
                .containsEntry("team", "shop")
                .containsAllEntriesOf(statefulSet().getSpec().getSelector().getMatchLabels());
        assertThat(pod.getMetadata().getAnnotations()).isEqualTo(wanted.annotations);
        assertThat(pod.getSpec().getImagePullSecrets()).containsExactly(new LocalObjectReference("registry"));
        assertThat(pod.getSpec().getNodeSelector()).isEqualTo(wanted.nodeSelector);
        assertThat(pod.getSpec().getTolerations()).isEqualTo(wanted.tolerations);
        assertThat(pod.getSpec().getContainers().get(0).getResources()).isEqualTo(wanted.resources);
    }

    @Test
    void logAndServiceSettingsRestartNoPod() {
        StatefulSet before = statefulSet();
        replica.getSpec().log.retention = "1h";
        replica.getSpec().service.type = ServiceType.NodePort;
        replica.getMetadata().setGeneration(2L);

        assertThat(statefulSet()).isEqualTo(before);
    }

    @Test
    void aLoadBalancerExposesTheLinkAlone() {
        replica.getSpec().service.type = ServiceType.LoadBalancer;
        replica.getSpec().service.loadBalancerSourceRanges = List.of("192.0.2.0/24");
        replica.getSpec().service.annotations = Map.of("balancer", "internal");

        Service link = new LinkServiceDependent().desired(replica, null);

        assertThat(link.getSpec().getType()).isEqualTo("LoadBalancer");
        assertThat(link.getSpec().getPorts()).extracting(ServicePort::getPort).containsExactly(7400);
        assertThat(link.getSpec().getLoadBalancerSourceRanges()).containsExactly("192.0.2.0/24");
        assertThat(link.getMetadata().getAnnotations()).containsEntry("balancer", "internal");
    }

    private StatefulSet statefulSet() {
        return statefulSets.render(replica, new ExistingChildren(List.of()));
    }
}
