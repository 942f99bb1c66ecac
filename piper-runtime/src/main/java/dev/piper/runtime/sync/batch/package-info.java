/**
 * Writing to a target exactly once: the checkpoint, and the guarded transactions that carry it. One thread at a time
 * uses each object, either a sync's worker or its event loop.
 */
@NullMarked
package dev.piper.runtime.sync.batch;

import org.jspecify.annotations.NullMarked;
