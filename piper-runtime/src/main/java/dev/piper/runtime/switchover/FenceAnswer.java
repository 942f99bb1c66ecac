package dev.piper.runtime.switchover;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Map;

/**
 * The answer to a {@link FenceRequest}.
 *
 * @param refusal empty if it did as asked; for {@code SHARE}, why it could not yield
 * @param written after {@code YIELD}, each master's offset by its replication id
 */
record FenceAnswer(
        @JsonProperty("standing") PrimarySiteRecord primaryRecord,
        boolean primary,
        String refusal,
        Map<String, Long> written) {}
