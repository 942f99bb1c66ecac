package dev.piper.runtime.sync.twoway;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.IoRunnable;
import dev.piper.runtime.listen.log.ReplicationIdHistory;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.Checkpoint;
import dev.piper.runtime.sync.batch.DatabaseKey;
import dev.piper.runtime.sync.copy.CopyFilter;
import dev.piper.runtime.sync.copy.CopyWriter;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one attempt of a sync does about the writes that its target's own users make. The defaults are for a one-way sync, which
 * expects none. {@link TwoWayConflictPolicy} says what each call means for a two-way sync. The sync's worker calls it.
 */
public interface ConflictPolicy extends AutoCloseable {
    ConflictPolicy ONE_WAY = new ConflictPolicy() {};

    default boolean isTwoWay() {
        return false;
    }

    default void meet(ReplicationIdHistory source) throws Fault {}

    default String twoWayCheckpointOf(Checkpoint checkpoint) {
        return "";
    }

    default DeadlineIndex deadlineIndex(Path scratch, boolean anyDeadlines) {
        return new DeadlineIndex(scratch, anyDeadlines);
    }

    default void askForRefill(CopyWriter writer) throws Fault {}

    default void endCopy() {}

    default CopyFilter flushFilter(Checkpoint at, StreamPosition flush, boolean ofSlots) {
        return CopyFilter.ONE_WAY;
    }

    default CopyFilter largeKeyFilter(Checkpoint at, Map<DatabaseKey, String> ranks) {
        return CopyFilter.ONE_WAY;
    }

    /** The event loop's part, for streaming from this checkpoint. */
    default StreamConflictPolicy forStream(
            BatchSender batches, Checkpoint from, Map<DatabaseKey, String> largeKeys, DeadlineIndex deadlines) {
        return StreamConflictPolicy.ONE_WAY;
    }

    default void scanDeadlinesIfNeeded(IoRunnable betweenPages) throws IOException {}

    default long step() throws IOException {
        return 0;
    }

    default @Nullable Boolean getsOtherwise(List<String> hops) throws IOException {
        return false;
    }

    @Override
    default void close() {}
}
