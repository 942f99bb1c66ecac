package dev.piper.packaging;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The cluster tests build the images and run them. */
class ImagesTest {
    @Test
    void findsTheLibrariesAndTheLoaderInWhatLddPrints() {
        String output = """
                /jre/lib/libzip.so:
                \tlinux-vdso.so.1 (0x00007ffd)
                \tlibz.so.1 => /lib/gnu/../libz.so.1 (0x00007f01)
                \tlibjvm.so => not found
                \t/lib64/ld-linux-x86-64.so.2 (0x00007f02)
                """;

        assertThat(SystemLibraries.parse(output))
                .containsExactly(Path.of("/lib/libz.so.1"), Path.of("/lib64/ld-linux-x86-64.so.2"));
    }

    @Test
    void theDockerfileStartsEachProgramInTheSameWay() {
        for (Application application : List.of(Application.OPERATOR, Application.RUNTIME)) {
            assertThat(Manifests.PROJECT.resolve("Dockerfile"))
                    .content()
                    .contains("ENTRYPOINT [\"" + String.join("\", \"", PiperImages.entrypoint(application)) + "\"]");
        }
    }
}
