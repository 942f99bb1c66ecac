package dev.piper.e2e.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.RedisClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Loopback ports that lead to each pod of a gateway. */
final class GatewayPods implements Fixture {
    private final List<Process> forwarders = new ArrayList<>();
    private final List<Supplier<RedisClient>> logins = new ArrayList<>();

    GatewayPods(Namespace namespace, String gateway) throws IOException {
        for (String pod : namespace
                .kubectl("get", "pods", "-o", "name", "-l", "sync.piper.dev/gateway=" + gateway)
                .lines()
                .toList()) {
            int port = Loopback.freePort();
            Process forwarder = namespace
                    .shell()
                    .builder(namespace.command("port-forward", "--address", Loopback.HOST, pod, port + ":6379"))
                    .redirectErrorStream(true)
                    .start();
            forwarders.add(forwarder);
            assertThat(forwarder.inputReader(UTF_8).readLine()).startsWith("Forwarding");
            logins.add(() -> {
                RedisClient client = new RedisClient(port);
                client.call("AUTH", "app", "secret");
                return client;
            });
        }
    }

    /** One for each pod. */
    List<Supplier<RedisClient>> logins() {
        return logins;
    }

    @Override
    public void close() {
        forwarders.forEach(Process::destroy);
    }
}
