package dev.piper.e2e.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Tool;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * A real Prometheus on this machine, which scrapes pods through the API server. Debian builds it without Kubernetes
 * discovery, so the PodMonitors' selectors are given to kubectl, and their relabelings to Prometheus.
 */
final class Prometheus implements AutoCloseable {
    private static final ObjectMapper JSON = new ObjectMapper();

    private final String program = Tool.PROMETHEUS.path();
    private final ScratchDirectory folder = new ScratchDirectory("prometheus");
    private final String address = Loopback.address(Loopback.freePort());
    private final int proxyPort = Loopback.freePort();
    private final List<String> metricsPaths = new ArrayList<>();
    private final ChildProcess proxy;
    private final ChildProcess server;

    Prometheus(Cluster cluster, List<JsonNode> podMonitors, JsonNode rules) throws IOException {
        Map<String, Object> config = Map.of(
                "global", Map.of("scrape_interval", "1s", "evaluation_interval", "1s"),
                "rule_files",
                        List.of(folder.write("rules.yaml", rules.toString()).toString()),
                "scrape_configs",
                        podMonitors.stream()
                                .map(monitor -> job(cluster, monitor))
                                .toList());
        String kubeconfig = cluster.script("echo $KUBECONFIG");
        proxy = start("proxy", "kubectl", "proxy", "--kubeconfig=" + kubeconfig, "--port=" + proxyPort);
        server = start(
                "server",
                program,
                "--config.file=" + folder.write("config.yaml", JSON.writeValueAsString(config)),
                "--storage.tsdb.path=" + folder.path().resolve("data"),
                "--web.listen-address=" + address);
    }

    private ChildProcess start(String name, String... command) {
        return ChildProcess.start(List.of(command), folder.path().resolve(name + ".log"));
    }

    private Map<String, Object> job(Cluster cluster, JsonNode monitor) {
        String selector = monitor.at("/spec/selector/matchLabels").properties().stream()
                .map(label -> label.getKey() + "=" + label.getValue().asText())
                .collect(Collectors.joining(","));
        for (JsonNode choice : monitor.at("/spec/selector/matchExpressions")) {
            selector += ",'%s in %s'"
                    .formatted(
                            choice.get("key").asText(),
                            choice.get("values")
                                    .toString()
                                    .replace('[', '(')
                                    .replace(']', ')')
                                    .replace("\"", ""));
        }
        JsonNode endpoint = monitor.at("/spec/podMetricsEndpoints/0");
        List<Object> targets = new ArrayList<>();
        for (JsonNode pod : Yaml.document(cluster.script("kubectl get pods --all-namespaces -o json -l " + selector))
                .get("items")) {
            // The pods of other tests may still be on their way out.
            if (pod.at("/metadata/namespace").asText().matches("east|west|piper-system")
                    && !pod.get("metadata").has("deletionTimestamp")) {
                targets.add(Map.of("targets", List.of(Loopback.address(proxyPort)), "labels", labels(pod, endpoint)));
            }
        }
        List<Object> relabelings = new ArrayList<>();
        endpoint.path("relabelings")
                .forEach(rule -> relabelings.add(Map.of(
                        "action", rule.get("action"),
                        "source_labels", rule.get("sourceLabels"),
                        "target_label", rule.get("targetLabel"))));
        return Map.of(
                "job_name", monitor.at("/metadata/name"), "static_configs", targets, "relabel_configs", relabelings);
    }

    /** As discovery and the Prometheus Operator would give them. */
    private Map<String, String> labels(JsonNode pod, JsonNode endpoint) {
        String namespace = pod.at("/metadata/namespace").asText();
        String name = pod.at("/metadata/name").asText();
        Map<String, String> labels = new HashMap<>(Map.of("namespace", namespace, "pod", name));
        pod.at("/metadata/labels")
                .properties()
                .forEach(label -> labels.put(
                        "__meta_kubernetes_pod_label_" + label.getKey().replaceAll("\\W", "_"),
                        label.getValue().asText()));
        for (JsonNode port : pod.at("/spec/containers/0/ports")) {
            if (port.get("name").equals(endpoint.get("port"))) {
                String path = "/api/v1/namespaces/%s/pods/%s:%s/proxy%s"
                        .formatted(
                                namespace,
                                name,
                                port.get("containerPort"),
                                endpoint.get("path").asText());
                labels.put("__metrics_path__", path);
                metricsPaths.add(path);
            }
        }
        return labels;
    }

    /** On the API server, one for each pod that is scraped. */
    List<String> metricsPaths() {
        return metricsPaths;
    }

    /** The labels of each series that the query gives. */
    List<JsonNode> query(String expression) {
        server.requireAlive();
        URI uri = URI.create("http://" + address + "/api/v1/query?query=" + URLEncoder.encode(expression, UTF_8));
        try (var answer = uri.toURL().openStream()) {
            return JSON.readTree(answer).findValues("metric");
        } catch (IOException e) {
            throw new AssertionError("Prometheus does not answer " + expression + ":\n" + server.log(), e);
        }
    }

    /** The names of the alerts that fire in these namespaces, or in none. */
    List<String> firing(String... namespaces) {
        return query("ALERTS{alertstate='firing', namespace=~'|" + String.join("|", namespaces) + "'}").stream()
                .map(labels -> labels.get("alertname").asText())
                .toList();
    }

    @Override
    public void close() {
        server.close();
        proxy.close();
        folder.close();
    }
}
