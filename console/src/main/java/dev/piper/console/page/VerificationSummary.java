package dev.piper.console.page;

import static java.util.Objects.requireNonNullElse;

import dev.piper.console.status.HealthVerdict;
import dev.piper.console.status.HealthVerdict.Tone;
import dev.piper.console.status.NumberFormats;
import dev.piper.crds.DifferenceStatus;
import dev.piper.crds.VerifyStatus;
import java.util.ArrayList;
import java.util.List;

/** What a sync's last verification found, and what to do about it. */
public record VerificationSummary(VerifyStatus status) {
    private static final HealthVerdict DIFFER = new HealthVerdict(
            Tone.WARNING,
            "KeysDiffer",
            "Keys differ between source and target. Set spec.verify.repair to copy them again, and find out who else writes"
                    + " to the target. Delete by hand the extra keys that a repair leaves.");
    private static final HealthVerdict REPAIRED = new HealthVerdict(
            Tone.WARNING,
            "KeysRepaired",
            "Keys differed, and were ordered to be copied again. Find out who else writes to the target.");
    private static final HealthVerdict UNCHECKED = new HealthVerdict(
            Tone.WARNING,
            "KeysUnchecked",
            "Keys could not be compared: they kept changing, or their values cannot be digested. Compare them by hand,"
                    + " or change a field of spec.verify to start a new pass.");

    /** One key that differs, or could not be checked. */
    public record Row(String key, int database, String finding) {}

    List<Notice> notices(AffectedResource sync) {
        List<Notice> notices = new ArrayList<>();
        if (status.trouble != null) {
            notices.add(new Notice(new HealthVerdict(Tone.WARNING, "NotVerified", status.trouble), List.of(sync)));
        }
        if (differing() > 0) {
            notices.add(notice(repaired() < differing() ? DIFFER : REPAIRED, sync, differing()));
        }
        if (unchecked() > 0) {
            notices.add(notice(UNCHECKED, sync, unchecked()));
        }
        return notices;
    }

    private Notice notice(HealthVerdict verdict, AffectedResource sync, long keys) {
        return new Notice(
                verdict,
                List.of(sync.with(
                        NumberFormats.counted(keys, "key") + " at " + NumberFormats.time(status.finishedAt))));
    }

    public String summary() {
        return "Verified at %s: %s differed, %s copied again, %s unchecked"
                .formatted(
                        NumberFormats.time(status.finishedAt),
                        NumberFormats.counted(differing(), "key"),
                        NumberFormats.count(repaired()),
                        NumberFormats.count(unchecked()));
    }

    public List<String> remedies() {
        List<String> remedies = new ArrayList<>();
        if (differing() > 0) {
            remedies.add((repaired() < differing() ? DIFFER : REPAIRED).message());
        }
        if (unchecked() > 0) {
            remedies.add(UNCHECKED.message());
        }
        if (rows().size() < differing() + unchecked()) {
            remedies.add("Status names only these " + rows().size() + ". For all of them, run piper verify.");
        }
        return remedies;
    }

    public List<Row> rows() {
        return requireNonNullElse(status.differences, List.<DifferenceStatus>of()).stream()
                .map(key -> new Row(key.key, key.database, finding(key.kind)))
                .toList();
    }

    private static String finding(String kind) {
        return switch (kind) {
            case "missing" -> "missing in the target";
            case "extra" -> "only in the target";
            case "type", "value", "deadline" -> kind + " differs";
            default -> kind;
        };
    }

    private long differing() {
        return requireNonNullElse(status.differingKeys, 0L);
    }

    private long repaired() {
        return requireNonNullElse(status.repairedKeys, 0L);
    }

    private long unchecked() {
        return requireNonNullElse(status.uncheckedKeys, 0L);
    }
}
