/** Patches the pods and claims that a StatefulSet has made. Runs within a pass over their PiperReplica. */
@NullMarked
package dev.piper.operator.apply;

import org.jspecify.annotations.NullMarked;
