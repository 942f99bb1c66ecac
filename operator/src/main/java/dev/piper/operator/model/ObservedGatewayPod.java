package dev.piper.operator.model;

import dev.piper.crds.PiperGatewayStatus;
import org.jspecify.annotations.Nullable;

/** How one pod of a gateway was found: either its status, or why it gave none. */
public record ObservedGatewayPod(
        String pod,
        @Nullable PiperGatewayStatus status,
        @Nullable NotReadyReason problem) {}
