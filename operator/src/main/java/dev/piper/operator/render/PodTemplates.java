package dev.piper.operator.render;

import dev.piper.crds.PodTemplate;
import dev.piper.operator.model.ResourceNames;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.ContainerPortBuilder;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.EnvVarBuilder;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import io.fabric8.kubernetes.api.model.PodSecurityContext;
import io.fabric8.kubernetes.api.model.PodSecurityContextBuilder;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.PodTemplateSpecBuilder;
import io.fabric8.kubernetes.api.model.Probe;
import io.fabric8.kubernetes.api.model.ProbeBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import io.fabric8.kubernetes.api.model.ResourceRequirementsBuilder;
import io.fabric8.kubernetes.api.model.SecurityContext;
import io.fabric8.kubernetes.api.model.SecurityContextBuilder;
import io.fabric8.kubernetes.api.model.TopologySpreadConstraint;
import io.fabric8.kubernetes.api.model.TopologySpreadConstraintBuilder;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeBuilder;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeMountBuilder;
import java.util.List;

/** A piper's pod. It passes the {@code restricted} Pod Security level, with a read-only root file system. */
public final class PodTemplates {

    private static final String DATA_PATH = "/var/lib/piper";
    private static final String CONFIG_PATH = "/etc/piper";
    private static final long USER = 10001;

    private PodTemplates() {}

    public static PodTemplateSpec template(ResourceNames names, PodTemplate wanted, HelmChartPodSettings runtime) {
        return new PodTemplateSpecBuilder()
                .withNewMetadata()
                .addToLabels(wanted.labels)
                .addToLabels(names.labels())
                .addToAnnotations(wanted.annotations)
                .endMetadata()
                .withNewSpec()
                .withServiceAccountName(names.account())
                .withImagePullSecrets(pullSecrets(wanted, runtime))
                .withEnableServiceLinks(false)
                .withSecurityContext(podSecurity())
                .withNodeSelector(wanted.nodeSelector)
                .withAffinity(wanted.affinity)
                .withTolerations(wanted.tolerations)
                .withTopologySpreadConstraints(spreadOverNodes(names))
                .withContainers(container(names, wanted, runtime))
                .withVolumes(volumes(names))
                .endSpec()
                .build();
    }

    private static Container container(ResourceNames names, PodTemplate wanted, HelmChartPodSettings runtime) {
        return new ContainerBuilder()
                .withName("piper")
                .withImage(runtime.image())
                .withImagePullPolicy(runtime.pullPolicy())
                .withArgs("run", "-f", CONFIG_PATH + "/" + PiperConfigRenderer.NAME)
                .addToArgs("--piper", names.replica())
                // Below the volume's root, which may hold a lost+found that the piper cannot read.
                .addToArgs("--data-dir", DATA_PATH + "/data")
                .addToArgs("--http", "0.0.0.0:" + ResourceNames.HTTP_PORT)
                .addToArgs("--link", "0.0.0.0:" + ResourceNames.LINK_PORT)
                .addToArgs("--elect", "$(POD_NAME)")
                .addToArgs("--advertise", "$(POD_IP)")
                .addToArgs("--peers", names.pods() + "." + names.namespace() + ".svc:" + ResourceNames.LINK_PORT)
                .addAllToArgs(runtime.jsonLogs() ? List.of("--log-format", "json") : List.of())
                .withEnv(field("POD_NAME", "metadata.name"), field("POD_IP", "status.podIP"))
                .withPorts(port("http", ResourceNames.HTTP_PORT), port("link", ResourceNames.LINK_PORT))
                .withResources(wanted.resources == null ? defaultResources() : wanted.resources)
                .withStartupProbe(probe("live", 1, 300))
                .withLivenessProbe(probe("live", 10, 6))
                .withReadinessProbe(probe("ready", 1, 2))
                .withSecurityContext(containerSecurity())
                .withTerminationMessagePolicy("FallbackToLogsOnError")
                .withVolumeMounts(
                        mount(ResourceNames.DATA_VOLUME, DATA_PATH), mount("config", CONFIG_PATH), mount("tmp", "/tmp"))
                .build();
    }

    /** A preference, so that a cluster with fewer nodes than pipers still runs them all. */
    private static TopologySpreadConstraint spreadOverNodes(ResourceNames names) {
        return new TopologySpreadConstraintBuilder()
                .withTopologyKey("kubernetes.io/hostname")
                .withMaxSkew(1)
                .withWhenUnsatisfiable("ScheduleAnyway")
                .withNewLabelSelector()
                .withMatchLabels(names.selector())
                .endLabelSelector()
                .build();
    }

    private static List<LocalObjectReference> pullSecrets(PodTemplate wanted, HelmChartPodSettings runtime) {
        return wanted.imagePullSecrets == null
                ? runtime.pullSecrets().stream().map(LocalObjectReference::new).toList()
                : wanted.imagePullSecrets.stream()
                        .map(secret -> new LocalObjectReference(secret.name))
                        .toList();
    }

    private static EnvVar field(String variable, String path) {
        return new EnvVarBuilder()
                .withName(variable)
                .withNewValueFrom()
                .withNewFieldRef()
                .withFieldPath(path)
                .endFieldRef()
                .endValueFrom()
                .build();
    }

    private static List<Volume> volumes(ResourceNames names) {
        Volume config = new VolumeBuilder()
                .withName("config")
                .withNewSecret()
                .withSecretName(names.config())
                .endSecret()
                .build();
        // Native libraries are unpacked here.
        Volume tmp = new VolumeBuilder()
                .withName("tmp")
                .withNewEmptyDir()
                .endEmptyDir()
                .build();
        return List.of(config, tmp);
    }

    private static ResourceRequirements defaultResources() {
        return new ResourceRequirementsBuilder()
                .addToRequests("cpu", new Quantity("100m"))
                .addToRequests("memory", new Quantity("512Mi"))
                .build();
    }

    private static PodSecurityContext podSecurity() {
        return new PodSecurityContextBuilder()
                .withRunAsNonRoot(true)
                .withRunAsUser(USER)
                .withRunAsGroup(USER)
                .withFsGroup(USER)
                .withFsGroupChangePolicy("OnRootMismatch")
                .withNewSeccompProfile()
                .withType("RuntimeDefault")
                .endSeccompProfile()
                .build();
    }

    private static SecurityContext containerSecurity() {
        return new SecurityContextBuilder()
                .withAllowPrivilegeEscalation(false)
                .withReadOnlyRootFilesystem(true)
                .withNewCapabilities()
                .withDrop("ALL")
                .endCapabilities()
                .build();
    }

    private static Probe probe(String check, int periodSeconds, int failures) {
        return new ProbeBuilder()
                .withNewHttpGet()
                .withPath("/q/health/" + check)
                .withPort(new IntOrString("http"))
                .endHttpGet()
                .withPeriodSeconds(periodSeconds)
                .withTimeoutSeconds(5)
                .withFailureThreshold(failures)
                .build();
    }

    private static ContainerPort port(String name, int number) {
        return new ContainerPortBuilder()
                .withName(name)
                .withContainerPort(number)
                .build();
    }

    private static VolumeMount mount(String volume, String path) {
        return new VolumeMountBuilder().withName(volume).withMountPath(path).build();
    }
}
