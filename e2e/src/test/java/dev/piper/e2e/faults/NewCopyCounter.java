package dev.piper.e2e.faults;

import static dev.piper.fixtures.TwoSites.SYNC;

import com.fasterxml.jackson.databind.JsonNode;
import dev.piper.fixtures.PiperProcess;
import java.util.HashSet;
import java.util.Set;

/**
 * Counts a sync's new copies by the warning that each leaves in its status, with its time and its cause. A piper forgets that
 * when it restarts and cannot tell it while frozen, so those faults go through this class.
 */
final class NewCopyCounter {
    private final Set<String> warnings = new HashSet<>();
    private final Set<PiperProcess> frozen = new HashSet<>();

    void restart(PiperProcess piper) {
        read(piper);
        piper.restart();
        frozen.remove(piper);
    }

    /** Returns what thaws it. */
    Runnable freeze(PiperProcess piper) {
        read(piper);
        piper.process().freeze();
        frozen.add(piper);
        return () -> {
            piper.process().thaw();
            frozen.remove(piper);
        };
    }

    int soFar(PiperProcess... pipers) {
        for (PiperProcess piper : pipers) {
            // One that is still starting would tell of this round's copy in the next.
            piper.awaitSync(SYNC, state -> !state.phase().isEmpty());
            read(piper);
        }
        return warnings.size();
    }

    private void read(PiperProcess piper) {
        if (frozen.contains(piper)) {
            return;
        }
        for (JsonNode warning : piper.sync(SYNC).status().path("warnings")) {
            if (warning.asText().startsWith("A new copy began")) {
                warnings.add(warning.asText());
            }
        }
    }
}
