/** Outages, gaps, failovers and damage: the target ends equal to the source, or the sync halts and says why. */
@NullMarked
package dev.piper.e2e.faults;

import org.jspecify.annotations.NullMarked;
