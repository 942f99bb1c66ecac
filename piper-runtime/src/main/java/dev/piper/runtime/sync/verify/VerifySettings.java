package dev.piper.runtime.sync.verify;

import java.time.Duration;

/** A sync's {@code spec.verify}. */
public record VerifySettings(Duration interval, boolean repair, int keysPerSecond) {
    /** One word, which changes with any of them. */
    String word() {
        return interval.toMillis() + "," + repair + "," + keysPerSecond;
    }
}
