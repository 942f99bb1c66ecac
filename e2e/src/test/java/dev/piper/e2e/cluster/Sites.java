package dev.piper.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.List;
import java.util.regex.Pattern;

/** Two sites, set up by the README's own commands. Tests share them, and leave them working. */
record Sites(Site east, Site west) {
    static final String SYNC = "pipersync/orders-from-east";

    static Sites followTheReadme(Cluster cluster) {
        List<String> steps = quickStartSteps();
        // The first step builds and loads the images, which the cluster has done in its own way.
        assertThat(steps.get(0)).contains("-Pimages");
        cluster.script(String.join("\n", steps.subList(1, steps.size())));
        return new Sites(new Site(cluster.namespace("east")), new Site(cluster.namespace("west")));
    }

    List<Site> both() {
        return List.of(east, west);
    }

    Site named(String name) {
        return name.equals(east.name()) ? east : west;
    }

    Redis source() {
        return east.redis();
    }

    Redis target() {
        return west.redis();
    }

    void awaitSettled() {
        both().forEach(Site::awaitMasterAndSlave);
        west.namespace().awaitReady(SYNC);
    }

    private static List<String> quickStartSteps() {
        try {
            String section = Files.readString(Shell.PROJECT.resolve("README.md"))
                    .split("\n?## Kubernetes quick start\n")[1]
                    .split("\n## ")[0];
            return Pattern.compile("```sh\n(.*?)```", Pattern.DOTALL)
                    .matcher(section)
                    .results()
                    .map(block -> block.group(1))
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
