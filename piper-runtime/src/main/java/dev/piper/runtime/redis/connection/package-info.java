/**
 * Connections to Redis: Netty for the replication stream and the batches, Lettuce for questions on the side. Calls
 * block the worker thread that makes them, until a connection is handed over to its event loop.
 */
@NullMarked
package dev.piper.runtime.redis.connection;

import org.jspecify.annotations.NullMarked;
