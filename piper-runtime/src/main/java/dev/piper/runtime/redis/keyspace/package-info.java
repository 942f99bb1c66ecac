/** The keys of a Redis, and digests of them for comparing two. Every call blocks its caller. */
@NullMarked
package dev.piper.runtime.redis.keyspace;

import org.jspecify.annotations.NullMarked;
