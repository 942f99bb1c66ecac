package dev.piper.e2e.bench;

import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Wait;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** 200 PiperSyncs on a Kubernetes of its own, which {@code e2e/cluster} starts. */
final class ManySyncs implements Fixture {
    private static final int SYNCS = 200;
    private static final int WATCHED_MINUTES = 2;
    private static final String CLUSTER = "e2e/cluster/cluster";
    private static final String SYNC = """
            ---
            apiVersion: sync.piper.dev/v1alpha1
            kind: PiperSync
            metadata: {name: sync-%1$d, namespace: east}
            spec:
              piperRef: {name: east}
              source: {listen: orders}
              target: {addresses: ["redis.west:6379"]}
              rewrite: {keyPrefix: {from: "", to: "to-%1$d:"}}
            """;

    private final ScratchDirectory scratch;
    private final int port = Loopback.freePort();

    private ManySyncs(Testbed bed) {
        scratch = bed.own(new ScratchDirectory("cluster"));
    }

    static List<Row> measure(Testbed bed, Settings settings) {
        ManySyncs cluster = new ManySyncs(bed);
        String obstacle = cluster.run(CLUSTER + " check || true");
        if (!obstacle.isEmpty()) {
            System.out.println("| 200 PiperSyncs | | | not measured, for want of a Kubernetes: " + obstacle + " | |");
            return List.of();
        }
        bed.own(cluster).install();
        Series seconds = Rounds.alternate(settings.pairs, List.of(cluster), ManySyncs::secondsUntilReady)
                .of(cluster, Double::doubleValue);
        return List.of(
                Row.alone("200 PiperSyncs, from `kubectl apply` until all are Ready", "s", seconds)
                        .atMost(60),
                Row.alone(
                                "status writes of the busiest of them, under steady writes",
                                "a minute",
                                new Series(List.of(cluster.mostStatusWrites())))
                        .atMost(1));
    }

    private void install() {
        run("""
                ./mvnw -B -q package -Dquick -DskipTests -Pimages -pl operator,piper-runtime,packaging -am
                %1$s up
                %1$s load operator/target/image.tar
                %1$s load piper-runtime/target/image.tar
                kubectl apply --server-side -f helm/install.yaml
                kubectl -n piper-system rollout status deployment/piper-operator
                kubectl apply -f samples/1-redis.yaml -f samples/2-east.yaml
                kubectl -n east wait --for=condition=Ready piperreplica/east redislisten/orders --timeout=5m
                kubectl -n east exec deploy/redis -- redis-cli set visits 0""".formatted(CLUSTER));
    }

    private double secondsUntilReady() {
        run("kubectl -n east delete --raw /apis/sync.piper.dev/v1alpha1/namespaces/east/pipersyncs");
        Wait.await("the end of the syncs")
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> atTarget("client list").lines().count() == 1);
        atTarget("flushall");
        Path manifests = scratch.write(
                "syncs.yaml",
                IntStream.range(0, SYNCS).mapToObj(SYNC::formatted).collect(Collectors.joining()));
        long start = System.nanoTime();
        run("kubectl apply -f '" + manifests + "'");
        Wait.await("ready syncs")
                .atMost(Track.PATIENCE)
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> run("kubectl -n east get pipersyncs -o 'jsonpath={range .items[*]}"
                                        + "{.status.conditions[?(@.type==\"Ready\")].status}{\"\\n\"}{end}'")
                                .lines()
                                .filter("True"::equals)
                                .count()
                        == SYNCS);
        return Track.secondsSince(start);
    }

    private double mostStatusWrites() {
        String changes = run("""
                kubectl -n east exec deploy/redis -- redis-cli -r %d -i 1 incr visits >/dev/null &
                kubectl -n east get pipersyncs --watch-only -o name --request-timeout=%dm 2>/dev/null || true
                wait""".formatted(WATCHED_MINUTES * 60, WATCHED_MINUTES));
        Map<String, Long> writes = changes.lines().collect(Collectors.groupingBy(name -> name, Collectors.counting()));
        String keys = IntStream.range(0, SYNCS)
                .mapToObj(sync -> "to-" + sync + ":visits")
                .collect(Collectors.joining(" "));
        Wait.await("equal targets")
                .until(() -> atTarget("mget " + keys)
                                .lines()
                                .filter(Integer.toString(WATCHED_MINUTES * 60)::equals)
                                .count()
                        == SYNCS);
        if (writes.size() != SYNCS) {
            throw new IllegalStateException("The watch saw the status of only " + writes.size() + " syncs change.");
        }
        return Collections.max(writes.values()) / (double) WATCHED_MINUTES;
    }

    private String atTarget(String command) {
        return run("kubectl -n west exec deploy/redis -- redis-cli " + command + " 2>/dev/null");
    }

    /** At the project's root, and aimed at no cluster but its own. */
    private String run(String script) {
        Path folder = scratch.path().resolve("cluster");
        ChildProcess shell = ChildProcess.start(
                List.of(
                        "env",
                        "CLUSTER_DIR=" + folder,
                        "CLUSTER_PORT=" + port,
                        "KUBECONFIG=" + folder.resolve("kubeconfig"),
                        "KUBECACHEDIR=" + scratch.path().resolve("cache"),
                        "bash",
                        "-euc",
                        "cd \"$0\"\n" + script,
                        System.getProperty("piper.root", ".")),
                scratch.write("out", ""));
        if (shell.awaitExit(Track.PATIENCE) != 0) {
            throw new IllegalStateException(script + "\nfailed:\n" + shell.log());
        }
        return shell.log().strip();
    }

    @Override
    public void close() {
        run(CLUSTER + " down");
    }
}
