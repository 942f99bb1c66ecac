package dev.piper.runtime.app.http;

import dev.piper.runtime.app.group.Piper;
import dev.piper.runtime.app.group.RunningProcess;
import dev.piper.runtime.switchover.Fence;
import dev.piper.runtime.switchover.FenceState;
import io.vertx.core.http.HttpMethod;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;

/** {@code GET /primary/<listen>}: 200 at the primary site and 503 elsewhere, for a load balancer or DNS to follow. */
@Singleton
public class PrimarySiteProbeRoute {
    private final RunningProcess process;

    PrimarySiteProbeRoute(RunningProcess process) {
        this.process = process;
    }

    void register(@Observes Router router) {
        router.route("/primary/:listen")
                .method(HttpMethod.GET)
                .method(HttpMethod.HEAD)
                .handler(this::answer);
    }

    private void answer(RoutingContext request) {
        Fence fence = process instanceof Piper piper ? piper.fences().get(request.pathParam("listen")) : null;
        FenceState.Role role = fence == null ? null : fence.state().role();
        request.response()
                .setStatusCode(role == null ? 404 : role == FenceState.Role.Primary ? 200 : 503)
                .putHeader("Content-Type", "text/plain")
                .putHeader("Cache-Control", "no-store")
                .end(role == null ? "No listen of that name has spec.fence.\n" : role + "\n");
    }
}
