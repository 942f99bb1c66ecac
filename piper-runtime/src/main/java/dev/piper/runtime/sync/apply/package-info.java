/**
 * A sync: decides where to start, and applies the stream to the target. Its worker plans, copies and watches; the
 * event loop of its listen turns writes into batches.
 */
@NullMarked
package dev.piper.runtime.sync.apply;

import org.jspecify.annotations.NullMarked;
