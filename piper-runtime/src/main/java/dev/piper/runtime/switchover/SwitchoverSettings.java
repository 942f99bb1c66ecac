package dev.piper.runtime.switchover;

import java.time.Duration;

/** A PiperSwitchover's spec. */
public record SwitchoverSettings(String name, String sync, boolean forced, Duration timeout) {
    /** The names are those in status. */
    public enum Phase {
        Pending,
        Checking,
        Fencing,
        Draining,
        Deciding,
        Opening,
        Succeeded,
        RolledBack
    }

    /** Where one stands. */
    public record Step(Phase phase, String message) {}
}
