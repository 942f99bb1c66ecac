package dev.piper.runtime.twoway;

import dev.piper.runtime.batch.Place;
import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.log.Position;

/** A flush is a delete of each key, and loses to the writes that it had not seen. */
final class FlushScreen extends GatedScreen {
    private final boolean ofSlots;

    /** A shard drops the slots that it has handed over. Those keys live on, so the source is asked for them instead. */
    FlushScreen(Peer peer, Reading reading, Position position, boolean ofSlots) {
        super(peer, reading, position);
        this.ofSlots = ofSlots;
    }

    @Override
    public boolean mayDelete(Place place, byte[] key) throws Fault {
        turnTo(place.database(), key, key.length);
        if (ofSlots) {
            gate.passOver(place.database(), key, 0, key.length);
        }
        boolean deletes = !ofSlots && gate.flushes(place.database(), key);
        noted(place);
        return deletes;
    }
}
