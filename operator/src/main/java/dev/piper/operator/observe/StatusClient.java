package dev.piper.operator.observe;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.RedisListenStatus;
import dev.piper.operator.model.Report;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Asks a piper for {@code /status}. */
final class StatusClient {
    // During an upgrade a piper may be newer than the operator, and say more.
    private static final ObjectMapper JSON = JsonMapper.builder()
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .build();

    private final HttpClient http;
    private final int port;
    private final Duration timeout;

    StatusClient(int port, Duration timeout) {
        this.port = port;
        this.timeout = timeout;
        http = HttpClient.newBuilder()
                .version(HttpClient.Version.HTTP_1_1)
                .proxy(HttpClient.Builder.NO_PROXY)
                .connectTimeout(timeout)
                .build();
    }

    /** Fails with a message that is fit for a condition. */
    Report fetch(String host) throws IOException {
        HttpResponse<byte[]> response = get(URI.create("http://" + host + ":" + port + "/status"));
        if (response.statusCode() != 200) {
            throw new IOException("/status gave HTTP " + response.statusCode());
        }
        try {
            return parse(JSON.readTree(response.body()));
        } catch (JsonProcessingException e) {
            throw new IOException("/status gave something other than a piper's status", e);
        }
    }

    private HttpResponse<byte[]> get(URI uri) throws IOException {
        // The request's own timeout ends with the headers; a piper that freezes after them must not hold the thread.
        CompletableFuture<HttpResponse<byte[]>> response =
                http.sendAsync(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofByteArray());
        try {
            return response.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException e) {
            throw new IOException("timed out", e);
        } catch (ExecutionException e) {
            throw new IOException(
                    e.getCause() instanceof ConnectException ? "cannot connect" : "the connection broke", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("the operator is stopping", e);
        } finally {
            response.cancel(true);
        }
    }

    private static Report parse(JsonNode body) throws JsonProcessingException {
        PiperReplicaStatus replica = null;
        Map<String, RedisListenStatus> listens = new HashMap<>();
        Map<String, PiperSyncStatus> syncs = new HashMap<>();
        for (JsonNode item : body.path("items")) {
            String name = item.path("metadata").path("name").asText();
            JsonNode status = item.path("status");
            if (!status.isObject()) {
                continue;
            }
            switch (item.path("kind").asText()) {
                case "PiperReplica" -> replica = JSON.treeToValue(status, PiperReplicaStatus.class);
                case "RedisListen" -> listens.put(name, JSON.treeToValue(status, RedisListenStatus.class));
                case "PiperSync" -> syncs.put(name, JSON.treeToValue(status, PiperSyncStatus.class));
                default -> {}
            }
        }
        return new Report(replica, listens, syncs);
    }
}
