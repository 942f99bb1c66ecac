package dev.piper.packaging;

import com.marcnuri.helm.Helm;
import com.marcnuri.helm.TemplateCommand;
import dev.piper.crds.PiperReplica;
import dev.piper.crds.PiperSync;
import dev.piper.crds.RedisListen;
import io.fabric8.crd.generator.annotation.AdditionalPrinterColumn;
import io.fabric8.crdv2.generator.CRDGenerator;
import io.fabric8.crdv2.generator.CRDPostProcessor;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.apiextensions.v1.CustomResourceDefinition;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Generates the manifests that are kept in the repository. */
final class Manifests {
    static final Path PROJECT = Path.of("..").toAbsolutePath().normalize();
    static final Path CHART = PROJECT.resolve("helm");

    private static final List<Class<? extends HasMetadata>> KINDS =
            List.of(PiperReplica.class, RedisListen.class, PiperSync.class);

    private Manifests() {}

    static void writeDefinitions(Path folder) {
        new CRDGenerator()
                .customResourceClasses(KINDS)
                .withMinQuotes(true)
                .withPostProcessor(new CRDPostProcessor() {
                    @Override
                    public HasMetadata process(HasMetadata definition, String version) {
                        return withColumnsAsDeclared((CustomResourceDefinition) definition);
                    }
                })
                .inOutputDir(folder.toFile())
                .generate();
    }

    /** The generator sorts columns by their path, which puts Age first and Ready in the middle. */
    private static HasMetadata withColumnsAsDeclared(CustomResourceDefinition definition) {
        List<String> declared = KINDS.stream()
                .filter(kind -> kind.getSimpleName()
                        .equals(definition.getSpec().getNames().getKind()))
                .flatMap(kind -> Stream.of(kind.getAnnotationsByType(AdditionalPrinterColumn.class)))
                .map(AdditionalPrinterColumn::name)
                .toList();
        definition
                .getSpec()
                .getVersions()
                .forEach(version -> version.getAdditionalPrinterColumns()
                        .sort(Comparator.comparing(column -> declared.indexOf(column.getName()))));
        return definition;
    }

    static TemplateCommand chart() {
        return new Helm(CHART).template().withName("piper").withNamespace("piper-system");
    }

    static String install() {
        return "# Generated from the chart. Do not edit: see docs/kubernetes.md.\n"
                + chart().set("createNamespace", true).call().strip() + "\n";
    }
}
