package dev.piper.operator.dependent;

import dev.piper.crds.PiperGateway;
import dev.piper.operator.apply.PodConfigRefresher;
import dev.piper.operator.model.GatewayNames;
import dev.piper.operator.observe.GatewayObserver;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.ChildMetadata;
import dev.piper.operator.render.PiperConfigRenderer;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Secret;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import jakarta.inject.Singleton;
import java.util.List;

/** The Secret that holds a gateway's config file. */
@Singleton
public class GatewayConfigDependent extends PodConfigDependent<PiperGateway> {
    private final GatewayObserver observer;

    GatewayConfigDependent(SecretCache secrets, GatewayObserver observer, PodConfigRefresher refresher) {
        super(secrets, refresher);
        this.observer = observer;
    }

    @Override
    protected Secret desired(PiperGateway gateway, Context<PiperGateway> context) {
        return PiperConfigRenderer.asSecret(
                ChildMetadata.of(gateway, GatewayNames.of(gateway).config()),
                DependentResourceInputs.from(context).config());
    }

    @Override
    List<Pod> pods(PiperGateway gateway, Context<PiperGateway> context) {
        return observer.pods(gateway, context);
    }
}
