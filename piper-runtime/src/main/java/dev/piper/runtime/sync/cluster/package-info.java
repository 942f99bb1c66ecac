/**
 * A Redis Cluster as a target. Each slot has a mark of its own, which commits and moves with the slot's keys. The sync's
 * worker asks questions; batches are gathered by the sync, and delivered by a background thread that blocks.
 */
@NullMarked
package dev.piper.runtime.sync.cluster;

import org.jspecify.annotations.NullMarked;
