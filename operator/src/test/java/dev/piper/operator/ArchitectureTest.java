package dev.piper.operator;

import static com.tngtech.archunit.core.domain.JavaCall.Predicates.target;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.junit.AnalyzeClasses;
import com.tngtech.archunit.junit.ArchTest;
import com.tngtech.archunit.lang.ArchRule;
import dev.piper.operator.status.StatusWriter;
import io.fabric8.kubernetes.client.KubernetesClient;

@AnalyzeClasses(packages = "dev.piper.operator", importOptions = ImportOption.DoNotIncludeTests.class)
class ArchitectureTest {
    private static final String[] PURE = {"..operator.model..", "..operator.validate..", "..operator.render.."};

    @ArchTest
    static final ArchRule PACKAGES_DEPEND_ONE_WAY =
            slices().matching("dev.piper.(**)").should().beFreeOfCycles();

    @ArchTest
    static final ArchRule PURE_STEPS_KNOW_NO_OTHER_STEP = noClasses()
            .that()
            .resideInAnyPackage(PURE)
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(
                    "..operator.observe..", "..operator.apply..", "..operator.dependent..", "..operator.status..");

    @ArchTest
    static final ArchRule PURE_STEPS_DO_NO_IO = noClasses()
            .that()
            .resideInAnyPackage(PURE)
            .should()
            .dependOnClassesThat()
            .areAssignableTo(KubernetesClient.class)
            .orShould()
            .dependOnClassesThat()
            .resideInAnyPackage("java.net..", "java.nio.file..", "jakarta..", "io.javaoperatorsdk..");

    @ArchTest
    static final ArchRule STATUS_HAS_ONE_WRITER = noClasses()
            .that()
            .doNotBelongToAnyOf(StatusWriter.class)
            .should()
            .callMethodWhere(target(nameMatching("(set|update|patch|edit)Status")));
}
