/** Copies a snapshot to a target, and sweeps what the snapshot lacks. It runs on a sync's worker, and blocks. */
@NullMarked
package dev.piper.runtime.sync.copy;

import org.jspecify.annotations.NullMarked;
