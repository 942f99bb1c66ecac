package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.apply.PodConfigRefresher;
import dev.piper.operator.observe.PiperDeploymentObserver;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.PiperConfigRenderer;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Secret;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import jakarta.inject.Singleton;
import java.util.List;

/** The Secret that holds the pipers' config file. */
@Singleton
public class ConfigSecretDependent extends PodConfigDependent<PiperReplica> {
    private final PiperDeploymentObserver observer;

    ConfigSecretDependent(SecretCache secrets, PiperDeploymentObserver observer, PodConfigRefresher refresher) {
        super(secrets, refresher);
        this.observer = observer;
    }

    @Override
    protected Secret desired(PiperReplica replica, Context<PiperReplica> context) {
        return PiperConfigRenderer.asSecret(
                replica, DependentResourceInputs.from(context).config());
    }

    @Override
    List<Pod> pods(PiperReplica replica, Context<PiperReplica> context) {
        return observer.pods(replica, context);
    }
}
