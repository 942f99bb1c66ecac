package dev.piper.runtime.sync.batch;

import dev.piper.runtime.redis.connection.RedisCall;

/** A database, and a slot if the target is a Cluster; otherwise the slot is 0. */
public record DatabaseSlot(int database, int slot) {
    public RedisCall call(Object... command) {
        return new RedisCall(database, slot, command);
    }
}
