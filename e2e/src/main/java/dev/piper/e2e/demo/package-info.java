/** Shows two sites in sync. The main thread tells the story, and one more thread makes the traffic. */
@NullMarked
package dev.piper.e2e.demo;

import org.jspecify.annotations.NullMarked;
