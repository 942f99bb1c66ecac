package dev.piper.operator.model;

/** Why something is not ready: a CamelCase reason, and a message that names the cause and the way out. */
public record NotReadyReason(String reason, String message) {}
