/** A Redis of any topology as a client sees it, and digests of its keys. Every call blocks its caller. */
@NullMarked
package dev.piper.runtime.redis.keyspace;

import org.jspecify.annotations.NullMarked;
