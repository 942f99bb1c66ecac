package dev.piper.runtime.app.http;

import dev.piper.runtime.app.group.Gateway;
import dev.piper.runtime.gateway.proxy.GatewayServer;
import dev.piper.runtime.gateway.proxy.Traffic;
import dev.piper.runtime.gateway.sites.Route;
import dev.piper.runtime.gateway.sites.SiteDirectory;
import io.prometheus.client.Collector;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A gateway's metrics, summed over its event loops at each scrape, so that a command costs no shared write. */
final class GatewayMetrics extends Collector {
    private final Gateway gateway;
    private final List<MetricFamilySamples> families = new ArrayList<>();

    GatewayMetrics(Gateway gateway) {
        this.gateway = gateway;
    }

    @Override
    public synchronized List<MetricFamilySamples> collect() {
        families.clear();
        GatewayServer server = gateway.server();
        if (server != null) {
            Traffic.Totals traffic = server.traffic();
            Route route = server.sites().route();
            add(Type.GAUGE, "clients", "Clients that are connected", "", Map.of("", server.clients()));
            add(
                    Type.GAUGE,
                    "primary",
                    "1 for the site that commands go to",
                    "site",
                    server.sites().states().stream()
                            .map(SiteDirectory.SiteState::name)
                            .collect(Collectors.toMap(
                                    site -> site,
                                    site -> route.held() == null && route.site().equals(site) ? 1 : 0)));
            add(Type.COUNTER, "commands_total", "Commands that were answered", "command", traffic.byCommand());
            add(
                    Type.COUNTER,
                    "node_commands_total",
                    "Commands and transactions that were sent to a node",
                    "node",
                    traffic.byNode());
            add(
                    Type.GAUGE,
                    "busiest_slots",
                    "Commands a second of a Cluster's ten busiest slots, over the last 10 to 20 s",
                    "slot",
                    gateway.traffic().slots);
            add(
                    Type.COUNTER,
                    "held_total",
                    "Commands that waited for a primary or a master",
                    "",
                    Map.of("", traffic.held()));
            add(
                    Type.COUNTER,
                    "expired_total",
                    "Commands that failed after spec.hold",
                    "",
                    Map.of("", traffic.expired()));
            add(
                    Type.COUNTER,
                    "dropped_clients_total",
                    "Clients that were refused or closed at a limit",
                    "limit",
                    Map.of("maxClients", server.refusedClients(), "memory", traffic.evicted()));
            addDurations(traffic);
        }
        return List.copyOf(families);
    }

    private void add(Type type, String name, String help, String label, Map<String, ? extends Number> values) {
        List<MetricFamilySamples.Sample> samples = new ArrayList<>();
        values.forEach((value, figure) -> samples.add(sample(name, label, value, figure.doubleValue())));
        families.add(new MetricFamilySamples("piper_gateway_" + name, type, help, samples));
    }

    private void addDurations(Traffic.Totals traffic) {
        List<MetricFamilySamples.Sample> samples = new ArrayList<>();
        long count = 0;
        for (int bucket = 0; bucket < traffic.byDuration().length; bucket++) {
            count += traffic.byDuration()[bucket];
            String bound = bucket < Traffic.BUCKET_MICROS.size()
                    ? BigDecimal.valueOf(Traffic.BUCKET_MICROS.get(bucket), 6)
                            .stripTrailingZeros()
                            .toPlainString()
                    : "+Inf";
            samples.add(sample("command_seconds_bucket", "le", bound, (double) count));
        }
        samples.add(sample("command_seconds_count", "", "", (double) count));
        samples.add(sample("command_seconds_sum", "", "", traffic.seconds()));
        families.add(new MetricFamilySamples(
                "piper_gateway_command_seconds",
                Type.HISTOGRAM,
                "From a command's arrival to its reply, but for those that block",
                samples));
    }

    private MetricFamilySamples.Sample sample(String name, String label, String value, double figure) {
        String own = gateway.config().name();
        return label.isEmpty()
                ? new MetricFamilySamples.Sample("piper_gateway_" + name, List.of("gateway"), List.of(own), figure)
                : new MetricFamilySamples.Sample(
                        "piper_gateway_" + name, List.of("gateway", label), List.of(own, value), figure);
    }
}
