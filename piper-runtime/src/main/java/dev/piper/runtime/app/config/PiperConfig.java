package dev.piper.runtime.app.config;

import dev.piper.console.view.ResourceAddresses;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.FaultReason;
import dev.piper.runtime.listen.capture.ListenSettings;
import dev.piper.runtime.listen.link.LinkSecret;
import dev.piper.runtime.listen.log.LogSettings;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.switchover.FenceSettings;
import dev.piper.runtime.switchover.SwitchoverSettings;
import dev.piper.runtime.sync.apply.SyncSettings;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one piper should do.
 *
 * @param link null if the file has no Secret for the link
 * @param twoWayListens the listen on the target of each two-way sync, whether or not that sync can run
 */
public record PiperConfig(
        String namespace,
        String piper,
        long generation,
        LogSettings log,
        @Nullable Order<LinkSecret> link,
        Map<String, Resource<ListenSettings>> listens,
        Map<String, Resource<SyncWork>> syncs,
        Map<String, String> twoWayListens,
        Map<String, Resource<FenceSettings>> fences,
        List<Ordered> switchovers) {
    /** A PiperSwitchover. */
    public record Ordered(long generation, SwitchoverSettings switchover) {}

    /** A listen or a sync. The generation is 0 if the file gives none. */
    public record Resource<T>(long generation, ResourceAddresses wiring, Order<T> order) {}

    /** {@code remote} is null for a listen on the same piper. */
    public record SyncWork(SyncSettings settings, @Nullable Remote remote) {}

    /** Another site's link. */
    public record Remote(List<Address> addresses, LinkSecret keys) {}

    /** What becomes of one resource. Equal orders mean that it need not be disturbed. */
    public sealed interface Order<T> {}

    public record Run<T>(T settings) implements Order<T> {}

    public record Suspend<T>() implements Order<T> {}

    /** Something that it refers to is missing, which stops no other resource. */
    public record Wait<T>(FaultReason reason, String message) implements Order<T> {
        public Fault fault() {
            return new Fault(reason, message);
        }
    }
}
