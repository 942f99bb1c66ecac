package dev.piper.console.page;

import dev.piper.console.status.HealthVerdict;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** One cause of trouble, with the resources that it affects. Its message names the cause and the way out. */
public record Notice(HealthVerdict verdict, List<AffectedResource> subjects) {
    private static final int NAMED_AT_ONCE = 4;

    /** One for each cause, the most urgent first. */
    static List<Notice> merge(List<Notice> notices) {
        Map<HealthVerdict, List<AffectedResource>> byCause = new LinkedHashMap<>();
        for (Notice notice : notices) {
            byCause.computeIfAbsent(notice.verdict(), any -> new ArrayList<>()).addAll(notice.subjects());
        }
        return byCause.entrySet().stream()
                .map(cause -> new Notice(cause.getKey(), List.copyOf(cause.getValue())))
                .sorted(Comparator.comparing(notice -> notice.verdict().tone()))
                .toList();
    }

    public List<AffectedResource> first() {
        return subjects.subList(0, Math.min(NAMED_AT_ONCE, subjects.size()));
    }

    public List<AffectedResource> others() {
        return subjects.subList(first().size(), subjects.size());
    }
}
