package dev.piper.runtime.sync.apply;

import dev.piper.runtime.listen.feed.LogDescription;
import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.listen.log.Snapshot;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.copy.CopyFilter;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.twoway.ConflictPolicy;
import java.io.IOException;

/** A sync whose target has no writers of its own: a copy takes any snapshot that is new enough, and overwrites. */
record OneWayMode(SyncPlanner planner) implements SyncMode {
    @Override
    public boolean isTwoWay() {
        return false;
    }

    @Override
    public ConflictPolicy join(ManagedKeys managedKeys) {
        return ConflictPolicy.ONE_WAY;
    }

    @Override
    public Start startOfCopy(SyncPlan.NewCopy plan, SyncConnections ends, LogDescription log) throws IOException {
        Snapshot snapshot = ends.source().snapshot(plan.minOffset(), plan.maxAgeMillis());
        return new Start(planner.startOf(plan.occasion(), snapshot, log, ends.managedKeys()));
    }

    @Override
    public CopyFilter copyFilter(LogSource source, Checkpoint start) {
        return CopyFilter.ONE_WAY;
    }
}
