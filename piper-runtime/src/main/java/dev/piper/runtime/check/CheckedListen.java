package dev.piper.runtime.check;

import dev.piper.runtime.config.Config;
import dev.piper.runtime.fence.FenceSettings;
import org.jspecify.annotations.Nullable;

/** A listen whose Redis has answered. {@code fence} is null without one that can run. */
record CheckedListen(
        Config piper, String name, Survey redis, @Nullable FenceSettings fence, Findings findings) {}
