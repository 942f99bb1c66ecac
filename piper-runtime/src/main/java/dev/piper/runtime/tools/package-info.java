/** Reads and writes RDB and AOF files, and follows a log, for the command line. All runs on the caller's thread. */
@NullMarked
package dev.piper.runtime.tools;

import org.jspecify.annotations.NullMarked;
