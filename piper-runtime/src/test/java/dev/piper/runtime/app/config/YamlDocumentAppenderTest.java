package dev.piper.runtime.app.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class YamlDocumentAppenderTest {
    private static final String LISTEN = """
            # Grüße
            apiVersion: sync.piper.dev/v1alpha1
            kind: RedisListen
            metadata: {name: orders}
            spec: {piperRef: {name: west}, redis: {addresses: ["127.0.0.1:6379"]}}""";
    private static final String SWITCHOVER = """
            apiVersion: sync.piper.dev/v1alpha1
            kind: PiperSwitchover
            metadata: {name: now}
            spec: {syncRef: {name: from-east}}
            """;

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"})
    void keepsTheTextTheEncodingTheLineEndsTheModeAndALink(String encoding) throws IOException, ConfigException {
        Charset charset = Charset.forName(encoding);
        Path file = Files.write(
                folder.resolve("real.yaml"),
                ("\uFEFF" + LISTEN).replace("\n", "\r\n").getBytes(charset));
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-rw----"));
        Path link = Files.createSymbolicLink(folder.resolve("piper.yaml"), file);

        YamlDocumentAppender.append(link, "west", SWITCHOVER);

        assertThat(file)
                .hasBinaryContent(("\uFEFF" + LISTEN + "\n---\n" + SWITCHOVER)
                        .replace("\n", "\r\n")
                        .getBytes(charset));
        assertThat(new PiperConfigFile(link, null).read().switchovers()).hasSize(1);
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-rw----");
        assertThat(link).isSymbolicLink();
        assertThat(folder.toFile().list()).hasSize(2);
    }

    @Test
    void writesNothingThatWouldChangeAPasswordOrStopThePiper() {
        String secret = LISTEN
                + "\n---\napiVersion: v1\nkind: Secret\nmetadata: {name: login}\nstringData:\n  password: |\n    sesame";
        Map.of(secret, "its last value", LISTEN + "\n---\n" + SWITCHOVER, "an earlier PiperSwitchover")
                .forEach((text, cause) -> {
                    Path file = folder.resolve("piper.yaml");
                    assertThatThrownBy(() ->
                                    YamlDocumentAppender.append(Files.writeString(file, text), "west", SWITCHOVER))
                            .hasMessageContainingAll(cause, "Nothing was written.")
                            .hasMessageNotContaining("sesame");
                    assertThat(file).hasBinaryContent(text.getBytes(UTF_8));
                });
    }
}
