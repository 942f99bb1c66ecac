/**
 * Picks a group's master with a Kubernetes Lease, on one worker. The Lease only saves work: the checkpoint is what keeps
 * two masters from doing harm.
 */
@NullMarked
package dev.piper.runtime.app.election;

import org.jspecify.annotations.NullMarked;
