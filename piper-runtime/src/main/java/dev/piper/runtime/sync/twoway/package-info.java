/** Two-way sync at work: watches a site's own stream, filters what its syncs write, and writes the notices that settle keys. */
@NullMarked
package dev.piper.runtime.sync.twoway;

import org.jspecify.annotations.NullMarked;
