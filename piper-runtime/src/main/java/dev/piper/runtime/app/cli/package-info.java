/** The command line. It runs on the main thread, before Quarkus starts. */
@NullMarked
package dev.piper.runtime.app.cli;

import org.jspecify.annotations.NullMarked;
