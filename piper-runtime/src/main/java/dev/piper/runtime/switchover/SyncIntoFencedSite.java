package dev.piper.runtime.switchover;

import dev.piper.runtime.sync.apply.Sync;
import dev.piper.runtime.sync.apply.SyncProgress;

/** A running two-way sync into a fenced site, which is also the way to the fence of the site that it reads. */
public record SyncIntoFencedSite(Sync.Sources sources, SyncProgress progress) {}
