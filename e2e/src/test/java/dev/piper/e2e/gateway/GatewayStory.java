package dev.piper.e2e.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.GatewayProcess;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisError;
import dev.piper.fixtures.Testbed;
import java.io.UncheckedIOException;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A test of gateways. A failure shows their logs, and so does a buffer that was never released. */
abstract class GatewayStory {
    protected final Testbed bed = new Testbed();

    @RegisterExtension
    final AfterEachCallback showLogsOfAFailureAndCleanUp = context -> {
        try (bed) {
            context.getExecutionException().ifPresent(failure -> System.err.println(bed.piperLogs()));
            assertThat(bed.piperLogs()).doesNotContain("LEAK:", "an error of its own", "Exception");
        }
    };

    protected GatewayProcess inFrontOf(String address) {
        return bed.gateway(List.of(GatewayProcess.site("east", address))).awaitReady();
    }

    protected RedisClient connect(GatewayProcess gateway) {
        return bed.own(gateway.connect());
    }

    protected static String errorOf(RedisClient client, Object... command) {
        client.send(command);
        return nextError(client);
    }

    protected static String nextError(RedisClient client) {
        Object reply = client.readReplyOrError();
        assertThat(reply).isInstanceOf(RedisError.class);
        return ((RedisError) reply).getMessage();
    }

    protected static void assertClosed(RedisClient client) {
        assertThatThrownBy(client::read)
                .isInstanceOf(UncheckedIOException.class)
                .cause()
                .isNotInstanceOf(SocketTimeoutException.class);
    }

    protected static Map<Character, List<Object>> push(Object... elements) {
        return Map.of('>', Arrays.asList(elements));
    }
}
