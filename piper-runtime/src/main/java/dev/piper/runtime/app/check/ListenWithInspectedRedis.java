package dev.piper.runtime.app.check;

import dev.piper.runtime.app.config.PiperConfig;
import dev.piper.runtime.switchover.FenceSettings;
import org.jspecify.annotations.Nullable;

/** A listen whose Redis has answered. {@code fence} is null without one that can run. */
record ListenWithInspectedRedis(
        PiperConfig piper,
        String name,
        InspectedRedis redis,
        @Nullable FenceSettings fence,
        SetupCheckFindings findings) {}
