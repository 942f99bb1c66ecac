package dev.piper.e2e.cluster;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The back end for this machine, or the reasons why there is none. */
record BackendChoice(@Nullable Backend backend, List<String> obstacles) {
    static final String VARIABLE = "PIPER_CLUSTER";

    /** A back end that is asked for by name has to work: then no test is left out. */
    static BackendChoice make() {
        String wanted = System.getenv().getOrDefault(VARIABLE, "");
        BackendChoice choice = search(wanted);
        if (choice.backend == null && !wanted.isEmpty()) {
            throw new IllegalStateException("%s=%s cannot be met: %s"
                    .formatted(
                            VARIABLE,
                            wanted,
                            choice.obstacles.isEmpty() ? "set it to k3s or local" : choice.obstacles.get(0)));
        }
        return choice;
    }

    private static BackendChoice search(String wanted) {
        if (!"Linux".equals(System.getProperty("os.name"))) {
            return new BackendChoice(null, List.of("the images are made of this machine's JDK, so it must run Linux"));
        }
        List<String> obstacles = new ArrayList<>();
        for (Backend backend : List.of(new K3sBackend(), new LocalBackend())) {
            if (wanted.isEmpty() || wanted.equals(backend.name())) {
                Optional<String> obstacle = backend.obstacle();
                if (obstacle.isEmpty()) {
                    return new BackendChoice(backend, List.of());
                }
                obstacles.add(backend.name() + ": " + obstacle.get());
            }
        }
        return new BackendChoice(null, obstacles);
    }
}
