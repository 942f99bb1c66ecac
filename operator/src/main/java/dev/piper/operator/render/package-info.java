/** Turns resources into the Kubernetes objects that run them. No I/O. */
@NullMarked
package dev.piper.operator.render;

import org.jspecify.annotations.NullMarked;
