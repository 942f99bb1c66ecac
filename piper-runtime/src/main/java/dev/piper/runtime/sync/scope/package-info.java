/** Which of a source's keys a sync carries, and under which names. Plain values, for any thread. */
@NullMarked
package dev.piper.runtime.sync.scope;

import org.jspecify.annotations.NullMarked;
