package dev.piper.runtime.switchover;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import java.util.Map;

/**
 * What one site's fence says to another's. Each request also shares the sender's primary record.
 *
 * @param written before a planned switchover, how far the asking site has written. Its changes have to be put back first
 */
record FenceRequest(
        Verb verb,
        String token,
        String name,
        long timeoutMillis,
        @JsonProperty("standing") PrimarySiteRecord primaryRecord,
        @JsonSetter(nulls = Nulls.AS_EMPTY) Map<String, Long> written) {
    enum Verb {
        SHARE,
        /** Fence yourself, and say how far you have written. */
        YIELD,
        /** I have all of that: decide. */
        DECIDE,
        /** Unless you have decided, never do. */
        WITHDRAW
    }
}
