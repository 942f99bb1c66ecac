package dev.piper.runtime.copy;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Deletes keys of a sync's territory by a scan. It spares those that another sync's scope covers too. */
public final class Sweep {
    private final Territory territory;
    private final Set<Scope> neighbours;
    private final Territory.Choice doomed;
    private boolean spared;

    public Sweep(Territory territory, Territory.Choice doomed) throws IOException {
        this.territory = territory;
        this.doomed = doomed;
        // To a two-way site, what other syncs bring is writes that its screen knows of.
        neighbours = territory.twoWay() ? Set.of() : territory.neighbours();
    }

    public boolean isAlone() {
        return neighbours.isEmpty();
    }

    /** Whether it has left a key that it would have deleted, had it been alone. */
    public boolean hasSpared() {
        return spared;
    }

    public boolean wouldSpareAny() throws IOException {
        return !isAlone()
                && !territory
                        .firstKeys((database, key) -> territory.includes(database, key)
                                && doomed.picks(database, key)
                                && isShared(database, key))
                        .isEmpty();
    }

    /** A source that has come back empty must not wipe the only copy that is left. Each set of slots is judged by itself. */
    void requireAtMost(int percent, List<Slots> guarded, @Nullable Screen screen) throws IOException {
        if (percent >= 100) {
            return;
        }
        long[] seen = new long[Slots.COUNT];
        long[] stale = new long[Slots.COUNT];
        territory.target().scan((node, database, page) -> {
            for (byte[] key : page) {
                if (territory.includes(database, key) && !isShared(database, key)) {
                    int slot = territory.sourceSlot(database, key);
                    seen[slot]++;
                    stale[slot] += doomed.picks(database, key) && (screen == null || screen.wouldDelete(database, key))
                            ? 1
                            : 0;
                }
            }
            return true;
        });
        for (Slots slots : guarded) {
            long all = slots.stream().mapToLong(slot -> seen[slot]).sum();
            long lost = slots.stream().mapToLong(slot -> stale[slot]).sum();
            if (lost * 100 > all * percent) {
                throw new Fault(
                        Reason.SOURCE_SHRANK,
                        String.format(
                                Locale.ROOT,
                                "A new copy would delete %,d of the %,d keys in %s, which is over spec.maxSweepPercent (%d)."
                                        + " Restore the source, or change spec.resyncToken to accept the loss.",
                                lost,
                                all,
                                territory.target().address(),
                                percent));
            }
        }
    }

    public void delete(CopyWriter writer) throws IOException {
        territory.target().scan((node, database, page) -> {
            for (byte[] key : page) {
                if (!territory.includes(database, key) || !doomed.picks(database, key)) {
                    continue;
                }
                if (isShared(database, key)) {
                    spared = true;
                } else {
                    writer.delete(territory.target().placeOf(database, key), key);
                }
            }
            writer.mayCommit();
            writer.keepAlive();
            return true;
        });
    }

    private boolean isShared(int database, byte[] key) {
        return neighbours.stream().anyMatch(neighbour -> neighbour.covers(database, key));
    }
}
