package dev.piper.operator.status;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Scheduler;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Says which resources exist, so that an alert can tell metrics that are missing from those of a deleted sync. */
final class ResourceExistenceGauges {
    private final MeterRegistry registry;
    private final Cache<Tags, Meter> meters;

    ResourceExistenceGauges(MeterRegistry registry) {
        this.registry = registry;
        // Without a finalizer nobody hears of a deletion: the resource just stops being reconciled.
        meters = Caffeine.newBuilder()
                .expireAfterAccess(Duration.ofSeconds(30))
                .scheduler(Scheduler.systemScheduler())
                .evictionListener((@Nullable Tags tags, @Nullable Meter meter, RemovalCause cause) -> {
                    if (meter != null) {
                        registry.remove(meter);
                    }
                })
                .build();
    }

    void saw(HasMetadata resource) {
        // Prometheus gives the label "namespace" to the operator's own.
        Tags labels = Tags.of("kind", resource.getKind())
                .and("resource_namespace", resource.getMetadata().getNamespace())
                .and("name", resource.getMetadata().getName());
        meters.asMap()
                .computeIfAbsent(
                        labels,
                        tags -> Gauge.builder("piper.operator.resource", () -> 1)
                                .description("1 for each resource that the operator serves")
                                .tags(tags)
                                .register(registry));
    }
}
