package dev.piper.runtime.cluster;

import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.Stamps;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Topology;
import java.io.IOException;
import java.util.List;

/**
 * Lets a courier go on in slots whose marks a full node has evicted. Each gets a placeholder, and then the checkpoint is read.
 * If that has not moved, no other piper has written to the slot, and one that starts now has to replace the placeholder.
 */
final class EvictedMarks {
    private final Nodes nodes;
    private final Topology first;
    private final Stamps stamps;
    private final Step checkHead;
    private boolean evicts;

    EvictedMarks(Nodes nodes, Stamps stamps, Step checkHead) {
        this.nodes = nodes;
        first = nodes.topology();
        this.stamps = stamps;
        this.checkHead = checkHead;
    }

    /** Throws unless eviction explains a missing mark. After a failover it does not: the slot may have lost writes. */
    void requireEviction(Address node) throws IOException {
        for (Topology.Node master :
                evicts ? List.<Topology.Node>of() : nodes.topology().masters()) {
            evicts |= Target.evictsAnyKey(
                    List.of(Info.parse(nodes.require(master.address(), "INFO").text())));
        }
        boolean failedOver = first.masters().stream()
                .filter(before -> !before.slots().isEmpty())
                .map(before -> nodes.topology().node(before.id()))
                .anyMatch(now -> now == null || now.masterId() != null || now.suspected());
        if (!evicts || failedOver) {
            throw Part.moved(node);
        }
    }

    /** Returns what the slots of these parts hold afterwards. */
    byte[] putPlaceholders(List<Part> parts, Marker marker) throws IOException {
        byte[] placeholder = stamps.stamp(Mark.DOUBT + (marker.twoWay() ? " twoWay=" : ""), marker.via());
        new Round(nodes, placeholder, (part, owes, errors) -> {})
                .runAll(parts.stream()
                        .map(part -> new Part(part.slot(), part.key(), new byte[0], placeholder, Part.NO_COMMANDS))
                        .toList());
        checkHead.run();
        return placeholder;
    }
}
