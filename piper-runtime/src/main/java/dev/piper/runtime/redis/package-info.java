/** All that knows Redis and nothing of Piper: its protocol, its RDB files, its topologies and its versions. */
package dev.piper.runtime.redis;
