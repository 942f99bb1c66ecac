/**
 * Which keys of a target a sync answers for: those in its scope and, if its source is a shard, in the slots that this shard
 * holds. The sync's worker changes that; its event loop asks.
 */
@NullMarked
package dev.piper.runtime.sync.ownership;

import org.jspecify.annotations.NullMarked;
