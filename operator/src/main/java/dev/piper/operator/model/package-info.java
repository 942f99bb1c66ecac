/** The values that every step shares. They are immutable, and safe on any thread. */
@NullMarked
package dev.piper.operator.model;

import org.jspecify.annotations.NullMarked;
