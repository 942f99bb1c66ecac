/**
 * The objects that a PiperReplica becomes, each as a dependent resource of the Java Operator SDK. The SDK runs them on its
 * workflow pool, in the order that {@code PiperReplicaReconciler} declares.
 */
@NullMarked
package dev.piper.operator.dependent;

import org.jspecify.annotations.NullMarked;
