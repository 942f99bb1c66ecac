package dev.piper.console.view;

import dev.piper.crds.PiperSwitchoverStatus;

/** A PiperSwitchover, and the sync whose target it makes the primary. */
public record SwitchoverView(String name, String sync, PiperSwitchoverStatus status) {}
