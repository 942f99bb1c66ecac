/** Measures Piper beside a baseline. The contenders take turns, which the main thread drives. */
@NullMarked
package dev.piper.e2e.bench;

import org.jspecify.annotations.NullMarked;
