/**
 * Keys that replay cannot get right: finding them, recording them in the target, and mending them with images. The
 * sync's event loop writes, and its worker asks the target on the side.
 */
@NullMarked
package dev.piper.runtime.sync.repair;

import org.jspecify.annotations.NullMarked;
