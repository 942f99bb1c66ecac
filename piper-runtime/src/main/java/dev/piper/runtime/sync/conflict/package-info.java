/**
 * The rules of two-way sync, with no I/O. All that they know of a site comes from that site's own stream: its users' writes, and
 * the notes that its syncs leave beside the writes of other sites. So every piper derives the same answers.
 */
@NullMarked
package dev.piper.runtime.sync.conflict;

import org.jspecify.annotations.NullMarked;
