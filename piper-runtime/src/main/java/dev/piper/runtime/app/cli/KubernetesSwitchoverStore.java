package dev.piper.runtime.app.cli;

import static java.util.Objects.requireNonNullElse;

import dev.piper.crds.PiperSwitchover;
import dev.piper.crds.PiperSwitchoverSpec;
import dev.piper.crds.PiperSwitchoverStatus;
import dev.piper.crds.PiperSync;
import dev.piper.crds.RedisListen;
import dev.piper.crds.TwoWaySpec;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import io.fabric8.kubernetes.api.model.NamedContext;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A site on Kubernetes: one namespace of the cluster that kubectl would use, or of the one in which this runs. */
final class KubernetesSwitchoverStore implements SwitchoverResourceStore {
    private static final int TIMEOUT_MILLIS = 10_000;

    private final KubernetesClient client;
    private final String namespace;

    KubernetesSwitchoverStore(@Nullable Path kubeconfig, @Nullable String context, @Nullable String namespace)
            throws IOException {
        Config config = configure(kubeconfig, context);
        config.setConnectionTimeout(TIMEOUT_MILLIS);
        config.setRequestTimeout(TIMEOUT_MILLIS);
        config.setRequestRetryBackoffLimit(0);
        this.namespace = requireNonNullElse(namespace, requireNonNullElse(config.getNamespace(), "default"));
        if (!this.namespace.matches("[-a-z0-9]{1,63}")) {
            throw new IOException("A namespace's name has 1 to 63 lower-case letters, digits and '-'.");
        }
        try {
            client = new KubernetesClientBuilder().withConfig(config).build();
        } catch (KubernetesClientException e) {
            throw Fault.of(e, FaultReason.INVALID_CONFIG, "Cannot use the kubeconfig's certificates");
        }
    }

    private static Config configure(@Nullable Path kubeconfig, @Nullable String context) throws IOException {
        if (kubeconfig != null) {
            if (!Files.isRegularFile(kubeconfig)) {
                throw new IOException(kubeconfig + " (--kubeconfig): there is no such file.");
            }
            System.setProperty(Config.KUBERNETES_KUBECONFIG_FILE, kubeconfig.toString());
        }
        Config config;
        try {
            config = Config.autoConfigure(context);
        } catch (RuntimeException e) {
            // The parser's message quotes the file, which holds keys.
            throw new IOException("The kubeconfig cannot be read. \"kubectl config view\" says why.");
        }
        // Without these two checks, the library would go on with a cluster that nobody has named.
        NamedContext chosen = config.getCurrentContext();
        if (context != null && (chosen == null || !context.equals(chosen.getName()))) {
            throw new IOException(
                    "The kubeconfig has no context " + context + ". \"kubectl config get-contexts\" lists them.");
        }
        if (chosen == null && (kubeconfig != null || System.getenv("KUBERNETES_SERVICE_HOST") == null)) {
            throw new IOException(
                    "No kubeconfig names a cluster. Give --kubeconfig or --context, or -f FILE for a piper without Kubernetes.");
        }
        return config;
    }

    @Override
    public void create(String name, PiperSwitchoverSpec spec) throws IOException {
        PiperSwitchover switchover = new PiperSwitchover();
        switchover.setMetadata(new ObjectMetaBuilder().withName(name).build());
        switchover.setSpec(spec);
        try {
            requireFence(spec.syncRef.name);
        } catch (KubernetesClientException e) {
            throw explain(e);
        }
        try {
            client.resources(PiperSwitchover.class)
                    .inNamespace(namespace)
                    .resource(switchover)
                    .create();
        } catch (KubernetesClientException e) {
            boolean refused = e.getCode() > 0 && e.getCode() < HttpURLConnection.HTTP_INTERNAL_ERROR;
            throw refused
                    ? explain(e)
                    : new IOException(explain(e).getMessage() + " It may have been written, and would then run."
                            + " To call it off, " + howToDelete(name));
        }
    }

    private void requireFence(String sync) throws IOException {
        Map<String, String> listens = new TreeMap<>();
        for (PiperSync each :
                client.resources(PiperSync.class).inNamespace(namespace).list().getItems()) {
            TwoWaySpec twoWay = each.getSpec().twoWay;
            listens.put(each.getMetadata().getName(), twoWay == null ? "" : twoWay.listen);
        }
        String name = listens.get(sync);
        if (name == null) {
            throw SwitchoverResourceStore.noSuchSync(sync, "namespace " + namespace, listens.keySet());
        }
        if (name.isEmpty()) {
            // The fence of a one-way sync's source may be at another site.
            return;
        }
        RedisListen listen = client.resources(RedisListen.class)
                .inNamespace(namespace)
                .withName(name)
                .get();
        if (listen == null || listen.getSpec().fence == null) {
            throw SwitchoverResourceStore.noFence(name, "namespace " + namespace);
        }
    }

    @Override
    public PiperSwitchoverStatus status(String name) throws IOException {
        try {
            PiperSwitchover switchover = client.resources(PiperSwitchover.class)
                    .inNamespace(namespace)
                    .withName(name)
                    .get();
            if (switchover == null) {
                throw new IOException("Someone has deleted it. The listens' status says which site is the primary.");
            }
            if (switchover.getStatus() == null || switchover.getStatus().phase == null) {
                throw new IOException("The operator has yet to take it up.");
            }
            return switchover.getStatus();
        } catch (KubernetesClientException e) {
            throw explain(e);
        }
    }

    private IOException explain(KubernetesClientException failure) {
        String server = "The API server " + client.getMasterUrl();
        if (failure.getCode() == HttpURLConnection.HTTP_NOT_FOUND) {
            return new IOException(
                    server + " does not know Piper's resources. Choose the right cluster with --context.");
        }
        if (failure.getStatus() != null) {
            return new IOException(server + " refused: " + failure.getStatus().getMessage() + ".");
        }
        return Fault.of(failure, FaultReason.INVALID_CONFIG, server + " does not answer");
    }

    @Override
    public String howToDelete(String name) {
        return "run: kubectl -n " + namespace + " delete piperswitchover " + name;
    }

    @Override
    public void close() {
        client.close();
    }
}
