/** Reads the cluster and the pipers, and changes nothing. Runs on the reconcilers' threads. */
@NullMarked
package dev.piper.operator.observe;

import org.jspecify.annotations.NullMarked;
