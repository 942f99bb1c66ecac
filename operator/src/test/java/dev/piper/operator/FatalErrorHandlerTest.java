package dev.piper.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FatalErrorHandlerTest {
    @ParameterizedTest
    @CsvSource({"thrown, 3", "loggedError, 3", "loggedException, 0"})
    void onlyAFailureThatNothingHandlesEndsTheProcess(String how, int exitCode) throws Exception {
        Process process = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-cp",
                        System.getProperty("java.class.path"),
                        FatalErrorHandlerTest.class.getName(),
                        how)
                .redirectErrorStream(true)
                .start();

        assertThat(process.getInputStream()).asString(UTF_8).contains("the cause");
        assertThat(process.waitFor()).isEqualTo(exitCode);
    }

    public static void main(String[] arguments) {
        FatalErrorHandler.install();
        Logger library = Logger.getLogger("library");
        new Thread(() -> {
                    switch (arguments[0]) {
                        case "thrown" -> throw new IllegalStateException("the cause");
                        case "loggedError" ->
                            library.log(
                                    Level.SEVERE, "A pass failed", new RuntimeException(new LinkageError("the cause")));
                        default -> library.log(Level.SEVERE, "A pass failed", new IOException("the cause"));
                    }
                })
                .start();
    }
}
