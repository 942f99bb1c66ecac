package dev.piper.e2e.cluster;

import java.util.Arrays;
import java.util.stream.Collectors;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.platform.commons.annotation.Testable;
import org.junit.platform.commons.support.AnnotationSupport;

/** Hands tests the one {@link Cluster} and its {@link Sites}. Where there can be none, it says what it leaves out and why. */
final class ClusterExtension implements ExecutionCondition, ParameterResolver, AfterTestExecutionCallback {
    @Override
    public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext context) {
        BackendChoice choice = choice(context);
        if (choice.backend() != null) {
            return ConditionEvaluationResult.enabled("on " + choice.backend().name());
        }
        String why = String.join("; ", choice.obstacles());
        Class<?> tests = context.getRequiredTestClass();
        String names = Arrays.stream(tests.getDeclaredMethods())
                .filter(method -> AnnotationSupport.isAnnotated(method, Testable.class))
                .map(method -> "!!!   " + method.getName())
                .sorted()
                .collect(Collectors.joining("\n"));
        System.err.printf(
                "%n!!! LEFT OUT, for want of a Kubernetes: %s%n%s%n!!! Why: %s%n%n", tests.getSimpleName(), names, why);
        return ConditionEvaluationResult.disabled("No Kubernetes: " + why);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
        Class<?> type = parameter.getParameter().getType();
        return type == Cluster.class || type == Sites.class;
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
        Backend backend = choice(context).backend();
        Cluster cluster = store(context).computeIfAbsent(Cluster.class, key -> Cluster.start(backend), Cluster.class);
        return parameter.getParameter().getType() == Cluster.class
                ? cluster
                : store(context).computeIfAbsent(Sites.class, key -> Sites.followTheReadme(cluster), Sites.class);
    }

    @Override
    public void afterTestExecution(ExtensionContext context) {
        Cluster cluster = store(context).get(Cluster.class, Cluster.class);
        if (cluster != null && context.getExecutionException().isPresent()) {
            System.err.println(cluster.describe());
        }
    }

    private static BackendChoice choice(ExtensionContext context) {
        return store(context).computeIfAbsent(BackendChoice.class, key -> BackendChoice.make(), BackendChoice.class);
    }

    /** The root's store lasts for the whole run, and closes the cluster at its end. */
    private static ExtensionContext.Store store(ExtensionContext context) {
        return context.getRoot().getStore(ExtensionContext.Namespace.create(ClusterExtension.class));
    }
}
