package dev.piper.operator.model;

import dev.piper.crds.PiperReplicaStatus;
import dev.piper.crds.PiperSyncStatus;
import dev.piper.crds.RedisListenStatus;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a piper answered at {@code /status}. Each status carries the generation that the piper is running. */
public record Report(
        @Nullable PiperReplicaStatus replica,
        Map<String, RedisListenStatus> listens,
        Map<String, PiperSyncStatus> syncs) {}
