package dev.piper.packaging;

import java.nio.file.Path;
import java.util.List;

/** A program that becomes an image. The Dockerfile starts it with the same options. */
record Application(String module, String repository, List<String> javaOptions) {
    static final Application OPERATOR = new Application(
            "operator",
            "piper-operator",
            List.of("-Xmx192m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError"));
    static final Application RUNTIME = new Application(
            "piper-runtime",
            "piper-runtime",
            List.of("@/opt/piper/jvm.options", "-XX:SharedArchiveFile=/opt/piper/classes.jsa"));

    /** Under {@code localhost}, so that a node which lacks the image never pulls a stranger's of the same name. */
    String image(String version) {
        return "localhost/" + repository + ":" + version;
    }

    Path target(Path project) {
        return project.resolve(module).resolve("target");
    }
}
