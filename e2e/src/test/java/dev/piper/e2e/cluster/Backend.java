package dev.piper.e2e.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;

/** A way to get a real one-node Kubernetes. */
interface Backend {
    /** Its value for {@code PIPER_CLUSTER}. */
    String name();

    /** Why it cannot run on this machine, if it cannot. */
    Optional<String> obstacle();

    /** Returns the kubeconfig. */
    Path start() throws IOException;

    void load(Path imageArchive) throws IOException, InterruptedException;

    /** Gives a loaded image a second name. */
    void tag(String image, String name);

    /** Runs a shell script among the node's processes and in its network, and returns its output. */
    String onNode(String script);

    void stop();
}
