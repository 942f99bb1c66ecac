package dev.piper.runtime.switchover;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SwitchoverPhasesTest {
    /** Status shows the constants' names, and some phases are too short for another test to see. */
    @Test
    void keepTheirReleasedNames() {
        assertThat(SwitchoverSettings.Phase.values())
                .extracting(SwitchoverSettings.Phase::name)
                .contains(
                        "Pending", "Checking", "Fencing", "Draining", "Deciding", "Opening", "Succeeded", "RolledBack");
    }
}
