package dev.piper.operator.render;

/** The image that pipers run, and how nodes get it. */
public record RuntimeImage(String name, String pullPolicy) {}
