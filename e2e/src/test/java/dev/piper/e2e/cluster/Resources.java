package dev.piper.e2e.cluster;

/** Piper's resources as YAML. Listens and syncs run on PiperReplica {@code main}. */
final class Resources {
    static final String SMALL = "replicas: 1, storage: {size: 2Gi}, log: {blockFileSize: 8Mi}";

    private Resources() {}

    static String of(String kind, String name, String spec) {
        return """
                apiVersion: sync.piper.dev/v1alpha1
                kind: %s
                metadata: {name: %s}
                spec: {%s}
                """.formatted(kind, name, spec);
    }

    static String replica(String name) {
        return of("PiperReplica", name, SMALL);
    }

    static String listen(String name, String redis) {
        return of("RedisListen", name, "piperRef: {name: main}, redis: {addresses: ['%s:6379']}".formatted(redis));
    }

    static String sync(String name, String listen, String redis) {
        return of(
                "PiperSync",
                name,
                "piperRef: {name: main}, source: {listen: %s}, target: {addresses: ['%s:6379']}"
                        .formatted(listen, redis));
    }
}
