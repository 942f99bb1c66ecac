package dev.piper.console.view;

import dev.piper.crds.PiperGatewayStatus;

/** A PiperGateway. */
public record GatewayView(String namespace, String name, PiperGatewayStatus status) {}
