/** The Redis protocol as a gateway meets it: clients' requests, and where replies end. It does no I/O. */
@NullMarked
package dev.piper.runtime.gateway.protocol;

import org.jspecify.annotations.NullMarked;
