/** The commands of {@code ./piper} that start Redis servers and pipers of their own. They run on the main thread. */
@NullMarked
package dev.piper.e2e;

import org.jspecify.annotations.NullMarked;
