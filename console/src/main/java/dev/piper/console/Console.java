package dev.piper.console;

import dev.piper.console.page.ConsolePage;
import dev.piper.console.page.PageTemplates;
import dev.piper.console.page.SyncHistory;
import dev.piper.console.view.GatewayView;
import dev.piper.console.view.GroupView;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Serves the console at {@code /}. Visitors get the newest sample, so their number adds no load on a group. */
public final class Console implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Console.class);
    private static final Duration INTERVAL = Duration.ofSeconds(2);
    private static final Duration MAX_AGE = Duration.ofSeconds(30);
    private static final String POLICY = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self';"
            + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private record Sample(List<GroupView> groups, List<GatewayView> gateways, SyncHistory history, Instant at) {}

    private final String scope;
    private final Supplier<Optional<List<GroupView>>> groups;
    private final Supplier<List<GatewayView>> gateways;
    private final Clock clock;
    private final ScheduledExecutorService sampler = Executors.newSingleThreadScheduledExecutor(work -> {
        Thread thread = new Thread(work, "console");
        thread.setDaemon(true);
        return thread;
    });
    private volatile @Nullable Sample newest;
    private boolean failing;

    /** {@code scope} goes into the heading. {@code groups} may block, and is empty while they are not known yet. */
    public Console(
            String scope,
            Supplier<Optional<List<GroupView>>> groups,
            Supplier<List<GatewayView>> gateways,
            Clock clock) {
        this.gateways = gateways;
        this.scope = scope;
        this.groups = groups;
        this.clock = clock;
    }

    /** Samples from now on, so that the plots show what happened before someone came to look. */
    public void start(Router router) {
        sampler.scheduleWithFixedDelay(this::sample, 0, INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
        PipeliningLimit.install(router);
        router.get("/").blockingHandler(this::sendPage, false);
        serveFile(router, "console.css", "text/css");
        serveFile(router, "console.js", "text/javascript");
        serveFile(router, "icon.svg", "image/svg+xml");
    }

    @Override
    public void close() {
        sampler.shutdownNow();
    }

    private synchronized void sample() {
        try {
            groups.get().ifPresent(this::keep);
            failing = false;
        } catch (RuntimeException e) {
            if (!failing) {
                LOG.warn("The console cannot read the status, and keeps trying", e);
            }
            failing = true;
        } catch (Error e) {
            // The executor would keep it to itself, and sample no more.
            Thread.currentThread().getUncaughtExceptionHandler().uncaughtException(Thread.currentThread(), e);
        }
    }

    private void keep(List<GroupView> seen) {
        Instant now = clock.instant();
        Sample before = newest;
        newest = new Sample(
                seen, gateways.get(), (before == null ? SyncHistory.EMPTY : before.history()).with(seen, now), now);
    }

    private void sendPage(RoutingContext request) {
        if (newest == null) {
            sample();
        }
        Sample sample = newest;
        // An old sample that says "All well" would be worse than none.
        if (sample == null || sample.at().isBefore(clock.instant().minus(MAX_AGE))) {
            request.response().setStatusCode(503);
            send(request, "text/plain", "There is no recent status to show. If this lasts, see the log.\n");
        } else {
            send(
                    request,
                    "text/html",
                    PageTemplates.render(
                            ConsolePage.of(scope, sample.groups(), sample.history(), sample.at(), clock.instant())
                                    .with(sample.gateways())));
        }
    }

    private static void serveFile(Router router, String name, String type) {
        String text = PageTemplates.file(name);
        router.get("/console/" + name).handler(request -> send(request, type, text));
    }

    private static void send(RoutingContext request, String type, String text) {
        request.response()
                .putHeader("Content-Type", type + "; charset=utf-8")
                .putHeader("Content-Security-Policy", POLICY)
                .putHeader("X-Content-Type-Options", "nosniff")
                .putHeader("Cache-Control", "no-store")
                .end(text);
    }
}
