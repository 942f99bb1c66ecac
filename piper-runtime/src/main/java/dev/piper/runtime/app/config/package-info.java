/** Turns a file of resources and Secrets into settings, or into an error that names what is wrong. Used by one thread. */
@NullMarked
package dev.piper.runtime.app.config;

import org.jspecify.annotations.NullMarked;
