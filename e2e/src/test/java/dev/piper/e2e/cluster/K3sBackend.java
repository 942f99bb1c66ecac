package dev.piper.e2e.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.Container.ExecResult;
import org.testcontainers.k3s.K3sContainer;
import org.testcontainers.utility.DockerImageName;
import org.testcontainers.utility.MountableFile;

/** k3s in a Docker container. */
final class K3sBackend implements Backend {
    private static final String IMAGE = "rancher/k3s:v1.34.1-k3s1";
    private static final String ARCHIVE = "/tmp/image.tar";

    private @Nullable K3sContainer k3s;

    @Override
    public String name() {
        return "k3s";
    }

    @Override
    public Optional<String> obstacle() {
        if (!dockerIsSetUp()) {
            return Optional.of("there is no Docker socket, and DOCKER_HOST is not set");
        }
        if (!DockerClientFactory.instance().isDockerAvailable()) {
            return Optional.of("the Docker engine does not answer");
        }
        boolean hasKubectl = new Shell(Map.of())
                        .run(List.of("sh", "-c", "command -v kubectl"), "")
                        .exitCode()
                == 0;
        return hasKubectl ? Optional.empty() : Optional.of("kubectl is not installed");
    }

    @Override
    public Path start() throws IOException {
        k3s = new K3sContainer(DockerImageName.parse(IMAGE));
        k3s.start();
        Path kubeconfig = Files.createTempFile("piper-k3s", ".yaml");
        kubeconfig.toFile().deleteOnExit();
        return Files.writeString(kubeconfig, k3s.getKubeConfigYaml());
    }

    @Override
    public void load(Path imageArchive) throws IOException, InterruptedException {
        k3s.copyFileToContainer(MountableFile.forHostPath(imageArchive), ARCHIVE);
        ExecResult result = k3s.execInContainer("ctr", "--namespace", "k8s.io", "images", "import", ARCHIVE);
        if (result.getExitCode() != 0) {
            throw new IOException("k3s cannot import " + imageArchive + ": " + result.getStderr());
        }
    }

    @Override
    public void tag(String image, String name) {
        onNode("ctr --namespace k8s.io images tag --force " + image + " " + name);
    }

    @Override
    public String onNode(String script) {
        try {
            ExecResult result = k3s.execInContainer("sh", "-ec", script);
            return new Shell.Result(List.of(script), result.getExitCode(), result.getStdout(), result.getStderr())
                    .checked();
        } catch (IOException | InterruptedException e) {
            throw new IllegalStateException("Cannot run a script in k3s", e);
        }
    }

    @Override
    public void stop() {
        if (k3s != null) {
            k3s.stop();
        }
    }

    /** Asked first, because Testcontainers' own search is slow and logs errors where there is no Docker. */
    private static boolean dockerIsSetUp() {
        String home = System.getProperty("user.home");
        return System.getenv("DOCKER_HOST") != null
                || Stream.of(
                                "/var/run/docker.sock",
                                System.getenv("XDG_RUNTIME_DIR") + "/docker.sock",
                                home + "/.docker/run/docker.sock",
                                home + "/.docker/desktop/docker.sock")
                        .anyMatch(socket -> Files.exists(Path.of(socket)));
    }
}
