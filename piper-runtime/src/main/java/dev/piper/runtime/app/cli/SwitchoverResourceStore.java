package dev.piper.runtime.app.cli;

import dev.piper.crds.PiperSwitchoverSpec;
import dev.piper.crds.PiperSwitchoverStatus;
import dev.piper.runtime.app.config.ConfigException;
import java.io.IOException;
import java.util.Collection;

/** Where the site that is to become the primary keeps its resources: in a cluster, or in a file. */
interface SwitchoverResourceStore extends AutoCloseable {

    /** Writes the PiperSwitchover, unless it could only wait. One that waits would run later, when nobody expects it. */
    void create(String name, PiperSwitchoverSpec spec) throws IOException, ConfigException;

    /** Throws while the status cannot be had, which may pass. */
    PiperSwitchoverStatus status(String name) throws IOException;

    /** What a user does to call it off, as the end of a sentence. */
    String howToDelete(String name);

    @Override
    void close();

    static IOException noSuchSync(String sync, String where, Collection<String> syncs) {
        return new IOException("There is no PiperSync " + sync + " in " + where
                + ". Name the sync into the site that is to become the primary."
                + (syncs.isEmpty() ? "" : " There is: " + String.join(", ", syncs) + "."));
    }

    static IOException noFence(String listen, String where) {
        return new IOException("There is no RedisListen " + listen + " with spec.fence in " + where
                + ". Give each site a fence first.");
    }
}
