package dev.piper.runtime.app.http;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.piper.runtime.app.group.RunningProcess;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.util.Map;

/** {@code GET /status}. */
@Singleton
public class StatusRoute {
    private final ObjectMapper json = new ObjectMapper();
    private final RunningProcess process;

    StatusRoute(RunningProcess process) {
        this.process = process;
    }

    void register(@Observes Router router) {
        router.get("/status").blockingHandler(this::answer, false);
    }

    private void answer(RoutingContext request) {
        try {
            request.response()
                    .putHeader("Content-Type", "application/json")
                    .putHeader("X-Content-Type-Options", "nosniff")
                    .end(Buffer.buffer(json.writeValueAsBytes(Map.of("items", process.status()))));
        } catch (JsonProcessingException e) {
            request.fail(e);
        }
    }
}
