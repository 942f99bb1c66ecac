package dev.piper.console.view;

import dev.piper.crds.PiperSyncStatus;
import java.time.Instant;

/**
 * A PiperSync.
 *
 * @param readAt when its figures were read, which the rates are worked out from
 */
public record SyncView(String name, ResourceAddresses wiring, PiperSyncStatus status, Instant readAt) {}
