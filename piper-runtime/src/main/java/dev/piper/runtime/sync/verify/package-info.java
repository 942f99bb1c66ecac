/** Finds the keys in which two Redis differ. It runs on the caller's thread, or on a sync's own worker. */
@NullMarked
package dev.piper.runtime.sync.verify;

import org.jspecify.annotations.NullMarked;
