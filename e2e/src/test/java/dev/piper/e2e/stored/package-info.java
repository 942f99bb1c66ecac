/** Starts this release on what earlier ones stored. */
package dev.piper.e2e.stored;
