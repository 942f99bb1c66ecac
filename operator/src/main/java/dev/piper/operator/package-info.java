/**
 * The reconcilers, one for each kind. A PiperReplica's observes, validates and runs its workflow; those of listens and
 * syncs publish what it saw. The Java Operator SDK runs them on its pool, never twice at once for one resource.
 */
@NullMarked
package dev.piper.operator;

import org.jspecify.annotations.NullMarked;
