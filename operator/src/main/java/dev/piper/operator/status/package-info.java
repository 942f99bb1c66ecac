/** Derives each status by a pure function, and publishes it through one writer. Runs on the reconcilers' threads. */
@NullMarked
package dev.piper.operator.status;

import org.jspecify.annotations.NullMarked;
