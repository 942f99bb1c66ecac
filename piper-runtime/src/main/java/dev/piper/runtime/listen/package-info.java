/**
 * A RedisListen: captures a source's writes into a log on the volume, and serves that log to readers here and across the
 * link.
 */
package dev.piper.runtime.listen;
