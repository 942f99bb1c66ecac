/** Measures Piper beside a native replica, one contender after another, from the main thread. */
@NullMarked
package dev.piper.e2e.bench;

import org.jspecify.annotations.NullMarked;
