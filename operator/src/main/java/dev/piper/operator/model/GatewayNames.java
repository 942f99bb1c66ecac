package dev.piper.operator.model;

import dev.piper.crds.PiperGateway;
import java.util.Map;
import java.util.TreeMap;

/** The names, labels and ports of what a PiperGateway becomes. */
public record GatewayNames(String namespace, String gateway) {
    public static final String GATEWAY_LABEL = "sync.piper.dev/gateway";
    public static final String CHILD_SELECTOR =
            ResourceNames.MANAGED_BY_LABEL + "=" + ResourceNames.OPERATOR + "," + GATEWAY_LABEL;
    public static final int REDIS_PORT = 6379;

    public static GatewayNames of(PiperGateway gateway) {
        return new GatewayNames(
                gateway.getMetadata().getNamespace(), gateway.getMetadata().getName());
    }

    /** A PiperReplica may have the same name. */
    public String disruptionBudget() {
        return gateway + "-gateway";
    }

    public String config() {
        return gateway + "-gateway-config";
    }

    public Map<String, String> selector() {
        return Map.of(GATEWAY_LABEL, gateway);
    }

    public Map<String, String> labels() {
        return new TreeMap<>(Map.of(
                "app.kubernetes.io/name",
                "piper-gateway",
                ResourceNames.MANAGED_BY_LABEL,
                ResourceNames.OPERATOR,
                GATEWAY_LABEL,
                gateway));
    }
}
