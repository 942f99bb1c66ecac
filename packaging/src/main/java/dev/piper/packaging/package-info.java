/** Builds the container images with no Docker and no registry. Runs at build time, on one thread. */
@NullMarked
package dev.piper.packaging;

import org.jspecify.annotations.NullMarked;
