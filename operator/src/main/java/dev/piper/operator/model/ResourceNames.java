package dev.piper.operator.model;

import dev.piper.crds.PiperReplica;
import java.util.Map;
import java.util.TreeMap;

/** The names, labels and ports of what a PiperReplica becomes. */
public record ResourceNames(String namespace, String replica) {
    public static final String OPERATOR = "piper-operator";
    public static final String MANAGED_BY_LABEL = "app.kubernetes.io/managed-by";
    public static final String REPLICA_LABEL = "sync.piper.dev/replica";
    /** Selects what the operator made, and none of the cluster's other objects. */
    public static final String CHILD_SELECTOR = MANAGED_BY_LABEL + "=" + OPERATOR + "," + REPLICA_LABEL;

    public static final String DATA_VOLUME = "data";
    public static final int HTTP_PORT = 8080;
    public static final int LINK_PORT = 7400;

    public static ResourceNames of(PiperReplica replica) {
        return new ResourceNames(
                replica.getMetadata().getNamespace(), replica.getMetadata().getName());
    }

    public String statefulSet() {
        return replica;
    }

    public String pod(int ordinal) {
        return replica + "-" + ordinal;
    }

    /** As the StatefulSet names it. */
    public String claim(int ordinal) {
        return DATA_VOLUME + "-" + pod(ordinal);
    }

    public String lease() {
        return replica;
    }

    public String disruptionBudget() {
        return replica;
    }

    /** The pipers' ServiceAccount, its Role and their binding. */
    public String account() {
        return replica + "-piper";
    }

    /** Both the Service and the Secret of the link. */
    public String link() {
        return replica + "-link";
    }

    /** The headless Service that gives each pod a name. */
    public String pods() {
        return replica + "-pods";
    }

    public String config() {
        return replica + "-config";
    }

    public Map<String, String> selector() {
        return Map.of(REPLICA_LABEL, replica);
    }

    /** Without {@code app.kubernetes.io/instance}: Argo CD would take what carries it for its own, and prune it. */
    public Map<String, String> labels() {
        return new TreeMap<>(
                Map.of("app.kubernetes.io/name", "piper", MANAGED_BY_LABEL, OPERATOR, REPLICA_LABEL, replica));
    }
}
