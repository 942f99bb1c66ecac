package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.Wait;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** What a running piper is given in amounts that its heap cannot hold. */
class OverloadIT extends Story {
    @Test
    void aHugeFileAndAClientThatReadsNothingLeaveThePiperWorking() throws IOException {
        PiperProcess piper = startAndAwaitStreaming();

        piper.writeConfigFile(config.toYaml() + "---\n[" + "a,".repeat(2_000_000) + "a]\n");
        Wait.await().until(() -> piper.replica().message().contains("over the limit"));
        String largest = "---\nkind: Namespace\nlist: [" + "{},".repeat(199_000) + "a]\n";
        piper.writeConfigFile(config.toYaml() + largest + largest);
        Wait.await().until(() -> piper.replica().isReady());

        try (Socket client = new Socket(Loopback.HOST, URI.create(piper.url("")).getPort())) {
            byte[] requests =
                    "GET /metrics HTTP/1.1\r\nHost: piper\r\n\r\n".repeat(1000).getBytes(UTF_8);
            assertThatThrownBy(() -> {
                        for (int sent = 0; sent < 1000; sent++) {
                            client.getOutputStream().write(requests);
                        }
                    })
                    .as("the piper hangs up")
                    .isInstanceOf(IOException.class);
            assertThat(piper.get("/q/health/live")).contains("UP");
        }
        assertThat(pipelinedAnswers(piper, 100)).isEqualTo(100);
        for (int request = 0; request < 200; request++) {
            assertThat(piper.sync(SYNC).isReady()).isTrue();
        }
        awaitEarlierWrites();
    }

    private static long pipelinedAnswers(PiperProcess piper, int count) throws IOException {
        try (Socket client = new Socket(Loopback.HOST, URI.create(piper.url("")).getPort())) {
            client.setSoTimeout((int) Wait.PATIENCE.toMillis());
            String request = "GET /status HTTP/1.1\r\nHost: piper\r\n";
            client.getOutputStream()
                    .write(((request + "\r\n").repeat(count - 1) + request + "Connection: close\r\n\r\n")
                            .getBytes(UTF_8));
            return Pattern.compile("HTTP/1.1 200")
                    .matcher(new String(client.getInputStream().readAllBytes(), UTF_8))
                    .results()
                    .count();
        }
    }
}
