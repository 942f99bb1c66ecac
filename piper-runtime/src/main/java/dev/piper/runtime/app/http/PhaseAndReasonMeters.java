package dev.piper.runtime.app.http;

import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.RedisListenStatus;
import dev.piper.runtime.app.group.Piper;
import dev.piper.runtime.app.group.ResourceStatusMapper;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gives the phase and reason of each listen and sync as labels, so that an alert can name its cause. */
final class PhaseAndReasonMeters {
    private final Piper piper;
    private final MultiGauge listens;
    private final MultiGauge syncs;

    PhaseAndReasonMeters(Piper piper, MeterRegistry registry) {
        this.piper = piper;
        listens = MultiGauge.builder("piper.listen.status")
                .description("1, labelled with the listen's phase and reason")
                .register(registry);
        syncs = MultiGauge.builder("piper.sync.status")
                .description("1, labelled with the sync's phase and reason")
                .register(registry);
    }

    /** A meter's labels are fixed, so the meters are replaced ahead of each scrape. */
    void register(Router router) {
        router.get("/metrics").order(-3).blockingHandler(this::refresh, false);
    }

    private synchronized void refresh(RoutingContext request) {
        List<MultiGauge.Row<?>> ofListens = new ArrayList<>();
        List<MultiGauge.Row<?>> ofSyncs = new ArrayList<>();
        for (ResourceStatusMapper.Item item :
                piper.isMaster() ? piper.status() : List.<ResourceStatusMapper.Item>of()) {
            if (item.status() instanceof RedisListenStatus listen) {
                ofListens.add(row("listen", item, listen.phase));
            } else if (item.status() instanceof PiperSyncStatus sync) {
                ofSyncs.add(row("sync", item, sync.phase));
            }
        }
        listens.register(ofListens);
        syncs.register(ofSyncs);
        request.next();
    }

    private static MultiGauge.Row<?> row(String label, ResourceStatusMapper.Item item, @Nullable String phase) {
        String reason = item.status().conditions.get(0).getReason();
        return MultiGauge.Row.of(
                Tags.of(label, item.metadata().name(), "phase", String.valueOf(phase), "reason", reason), 1);
    }
}
