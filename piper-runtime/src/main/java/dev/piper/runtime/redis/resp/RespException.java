package dev.piper.runtime.redis.resp;

import java.io.IOException;

/** Bytes that are not the Redis protocol. */
public final class RespException extends IOException {
    private static final long serialVersionUID = 1L;

    public RespException(String message) {
        super("not the Redis protocol: " + message);
    }

    static RespException expected(String wanted, int found) {
        return new RespException("expected %s, found byte 0x%02x".formatted(wanted, found & 0xff));
    }
}
