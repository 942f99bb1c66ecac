/** The checks that a CRD cannot make, because they span objects. Pure functions. */
@NullMarked
package dev.piper.operator.validate;

import org.jspecify.annotations.NullMarked;
