package dev.piper.operator.model;

/** How a group's piper was found. */
public sealed interface PiperState {
    /** It answered. It is {@code outdated} while its pod waits to be replaced by one with the newest settings. */
    record Answering(String pod, String address, boolean outdated, Report report) implements PiperState {}

    /** It gave no answer, so nothing that it said earlier can be trusted. */
    record Silent(Problem problem) implements PiperState {}
}
