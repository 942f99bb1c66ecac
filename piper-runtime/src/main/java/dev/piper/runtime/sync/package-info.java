/** A PiperSync: reads a listen's log, and applies it to a target exactly once. Start reading in {@code apply}. */
package dev.piper.runtime.sync;
