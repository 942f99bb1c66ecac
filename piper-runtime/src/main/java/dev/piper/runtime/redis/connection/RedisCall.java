package dev.piper.runtime.redis.connection;

/** A command, and where it has to run. Outside a Cluster the slot does not matter. */
public record RedisCall(int database, int slot, Object... command) {
    public static RedisCall onKey(int database, byte[] key, Object... command) {
        return new RedisCall(database, SlotSet.slotOf(key), command);
    }

    public String name() {
        return command[0].toString();
    }
}
