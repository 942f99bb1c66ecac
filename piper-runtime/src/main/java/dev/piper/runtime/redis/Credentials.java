package dev.piper.runtime.redis;

import org.jspecify.annotations.Nullable;

/** A password, and the ACL user that it belongs to unless that is the default one. */
public record Credentials(@Nullable String username, String password) {
    @Override
    public String toString() {
        return "Credentials[hidden]";
    }
}
