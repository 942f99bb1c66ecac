package dev.piper.operator.dependent;

import dev.piper.crds.PiperReplica;
import dev.piper.operator.model.ResourceNames;
import dev.piper.operator.observe.SecretCache;
import dev.piper.operator.render.LinkSecretGenerator;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.processing.dependent.Matcher;
import jakarta.inject.Singleton;
import java.net.HttpURLConnection;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Optional;

/** The link's token and certificate. Other sites hold copies, so a Secret that exists is never touched, whoever made it. */
@Singleton
public class LinkSecretDependent extends SecretDependent<PiperReplica> {
    private final SecureRandom random = new SecureRandom();

    LinkSecretDependent(SecretCache secrets) {
        super(secrets);
    }

    @Override
    public Optional<Secret> getSecondaryResource(PiperReplica replica, Context<PiperReplica> context) {
        ResourceNames names = ResourceNames.of(replica);
        return secrets.get(names.namespace(), names.link());
    }

    @Override
    protected Secret desired(PiperReplica replica, Context<PiperReplica> context) {
        return LinkSecretGenerator.generate(replica, Instant.now(), random);
    }

    @Override
    public Matcher.Result<Secret> match(Secret actual, PiperReplica replica, Context<PiperReplica> context) {
        return Matcher.Result.nonComputed(true);
    }

    @Override
    public Secret create(Secret desired, PiperReplica replica, Context<PiperReplica> context) {
        try {
            return context.getClient().resource(desired).create();
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT) {
                throw e;
            }
            // Someone has made it since it was last read.
            return Optional.ofNullable(context.getClient().resource(desired).get())
                    .orElseThrow(() -> e);
        }
    }
}
