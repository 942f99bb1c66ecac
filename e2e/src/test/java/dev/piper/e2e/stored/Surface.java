package dev.piper.e2e.stored;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.piper.fixtures.ChildProcess;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.ScratchDirectory;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What users depend on, one fact to a line, so that a later release has all lines of an earlier one. */
final class Surface {
    private static final YAMLMapper YAML = new YAMLMapper();
    private static final List<String> ROUTES = List.of(
            "/",
            "/console/console.css",
            "/console/console.js",
            "/console/icon.svg",
            "/metrics",
            "/primary/" + Deployment.LISTEN,
            "/q/health",
            "/q/health/live",
            "/q/health/ready",
            "/status");

    private final Set<String> lines = new TreeSet<>();

    private Surface() {}

    /** The piper has a sync and a fence, and is at the primary site. */
    static Set<String> of(Path checkout, PiperProcess piper) throws IOException {
        Surface surface = new Surface();
        try (Stream<Path> definitions = Files.list(checkout.resolve("crds/manifests"))) {
            for (Path definition : definitions.toList()) {
                surface.resource(YAML.readTree(definition.toFile()).path("spec"));
            }
        }
        surface.chart("", YAML.readTree(checkout.resolve("helm/values.yaml").toFile()));
        surface.commands();
        surface.routes(piper);
        surface.metrics(piper);
        return surface.lines;
    }

    /** The fields that a resource of the release could leave out, and now has to have. */
    static List<String> newlyRequired(List<String> released, Set<String> today) {
        return today.stream()
                .filter(line -> line.startsWith("required ") && !released.contains(line))
                .filter(line -> released.contains(line.replaceFirst("required (.*)\\.[^.]*", "field $1 object")))
                .toList();
    }

    private void resource(JsonNode definition) {
        for (JsonNode version : definition.path("versions")) {
            String kind = version.path("name").asText() + "/"
                    + definition.at("/names/kind").asText();
            String plural = definition.at("/names/plural").asText();
            lines.add("resource " + kind + " " + plural + "."
                    + definition.path("group").asText());
            definition.at("/names/shortNames").forEach(name -> lines.add("resource " + kind + " " + name.asText()));
            field(kind, version.at("/schema/openAPIV3Schema"));
        }
    }

    private void field(String path, JsonNode schema) {
        lines.add(("field " + path + " " + schema.path("type").asText()).strip());
        if (schema.has("default") && schema.get("default").isValueNode()) {
            lines.add("default " + path + " " + schema.get("default"));
        }
        schema.path("enum").forEach(value -> lines.add("choice " + path + " " + value.asText()));
        schema.path("required").forEach(name -> lines.add("required " + path + "." + name.asText()));
        // What lies below these is Kubernetes's to define.
        if (!path.matches(".*\\.podTemplate\\.[^.]*")) {
            schema.path("properties").properties().forEach(each -> field(path + "." + each.getKey(), each.getValue()));
            if (schema.has("items")) {
                field(path + "[]", schema.get("items"));
            }
        }
    }

    private void chart(String prefix, JsonNode values) {
        values.properties().forEach(value -> {
            lines.add("chart " + prefix + value.getKey());
            chart(prefix + value.getKey() + ".", value.getValue());
        });
    }

    /** The script for completion names every command and flag, in one run. */
    private void commands() {
        try (ScratchDirectory scratch = new ScratchDirectory("surface");
                ChildProcess completion = ChildProcess.start(
                        PiperProcess.command("completion"), scratch.path().resolve("out"))) {
            assertThat(completion.awaitExit(Wait.PATIENCE)).as(completion::log).isZero();
            String command = "";
            for (String line : completion.log().lines().map(String::strip).toList()) {
                if (line.startsWith("function _picocli_")) {
                    command = line.replaceAll("function _picocli_|\\(.*", "").replace('_', ' ');
                    lines.add("command " + command);
                } else if (line.matches("local (flag|arg)_opts=.*")) {
                    for (Matcher flag = Pattern.compile("-[-\\w]+").matcher(line); flag.find(); ) {
                        lines.add("flag " + command + " " + flag.group() + (line.contains("arg_") ? " VALUE" : ""));
                    }
                }
            }
        }
    }

    private void routes(PiperProcess piper) throws IOException {
        for (String route : ROUTES) {
            HttpURLConnection answer =
                    (HttpURLConnection) URI.create(piper.url(route)).toURL().openConnection(Proxy.NO_PROXY);
            answer.setRequestProperty("Accept", "*/*");
            lines.add("route " + route + " " + answer.getResponseCode() + " "
                    + String.valueOf(answer.getContentType()).replaceFirst(";.*", ""));
            answer.disconnect();
        }
    }

    private void metrics(PiperProcess piper) throws IOException {
        // The first release has some meters only once Prometheus has asked.
        URLConnection scrape = URI.create(piper.url("/metrics")).toURL().openConnection(Proxy.NO_PROXY);
        scrape.setRequestProperty("Accept", "application/openmetrics-text;version=1.0.0,*/*;q=0.1");
        scrape.getInputStream().close();
        for (String line : piper.get("/metrics").lines().toList()) {
            if (line.startsWith("# TYPE piper_")) {
                lines.add("metric " + line.substring("# TYPE ".length()));
            } else if (line.startsWith("piper_")) {
                for (Matcher label = Pattern.compile("(\\w+)=\"").matcher(line); label.find(); ) {
                    lines.add("label " + line.substring(0, line.indexOf('{')) + " " + label.group(1));
                }
            }
        }
    }
}
