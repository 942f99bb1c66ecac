/** {@code piper check}: finds what would go wrong with a piper's file, and changes nothing. All runs on the caller's thread. */
@NullMarked
package dev.piper.runtime.app.check;

import org.jspecify.annotations.NullMarked;
