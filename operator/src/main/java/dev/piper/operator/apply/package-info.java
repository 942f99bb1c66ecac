/** Writes the rendered objects to the cluster. Runs on the thread that reconciles their PiperReplica. */
@NullMarked
package dev.piper.operator.apply;

import org.jspecify.annotations.NullMarked;
