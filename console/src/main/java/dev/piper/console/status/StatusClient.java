package dev.piper.console.status;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Asks a piper for {@code /status}. It fails with a message that is fit for a condition. */
public final class StatusClient {
    static final String NOT_A_STATUS = "/status gave something other than a piper's status";
    private static final ObjectMapper JSON = new ObjectMapper();

    private final HttpClient http;
    private final Duration timeout;

    public StatusClient(Duration timeout) {
        this.timeout = timeout;
        http = HttpClient.newBuilder()
                .version(HttpClient.Version.HTTP_1_1)
                .proxy(HttpClient.Builder.NO_PROXY)
                .connectTimeout(timeout)
                .build();
    }

    /** {@code address} is {@code host:port} or {@code [IPv6]:port}. */
    public StatusReport fetch(String address) throws IOException {
        return StatusReport.of(fetchJson(address));
    }

    /** The answer with all its fields, also those that this version does not know. */
    public JsonNode fetchJson(String address) throws IOException {
        HttpResponse<byte[]> response = get(request(address));
        if (response.statusCode() != 200) {
            throw new IOException("/status gave HTTP " + response.statusCode());
        }
        try {
            JsonNode body = JSON.readTree(response.body());
            if (!body.path("items").isArray()) {
                throw new IOException(NOT_A_STATUS);
            }
            return body;
        } catch (JsonProcessingException e) {
            throw new IOException(NOT_A_STATUS, e);
        }
    }

    private static HttpRequest request(String address) throws IOException {
        try {
            return HttpRequest.newBuilder(URI.create("http://" + address + "/status"))
                    .build();
        } catch (IllegalArgumentException e) {
            throw new IOException("that host name cannot be part of a URL", e);
        }
    }

    private HttpResponse<byte[]> get(HttpRequest request) throws IOException {
        // The request's own timeout ends with the headers; a piper that freezes after them must not hold the thread.
        CompletableFuture<HttpResponse<byte[]>> response =
                http.sendAsync(request, HttpResponse.BodyHandlers.ofByteArray());
        try {
            return response.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException e) {
            throw new IOException("timed out", e);
        } catch (ExecutionException e) {
            throw new IOException(
                    e.getCause() instanceof ConnectException ? "cannot connect" : "the connection broke", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("the question was called off", e);
        } finally {
            response.cancel(true);
        }
    }
}
