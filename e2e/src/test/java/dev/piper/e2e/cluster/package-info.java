/**
 * Tests of the installed product on a real Kubernetes, which they drive with kubectl as a user would. They share one
 * cluster and run one after another, each class in namespaces of its own.
 */
@NullMarked
package dev.piper.e2e.cluster;

import org.jspecify.annotations.NullMarked;
