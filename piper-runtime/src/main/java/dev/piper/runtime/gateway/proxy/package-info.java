/** A gateway's clients and its connections to Redis. Each belongs to one event loop, and only that thread uses it. */
@NullMarked
package dev.piper.runtime.gateway.proxy;

import org.jspecify.annotations.NullMarked;
