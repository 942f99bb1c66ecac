package dev.piper.runtime.copy;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.rdb.RdbException;
import dev.piper.runtime.rdb.RdbItem;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.rdb.Restorer;
import dev.piper.runtime.repair.Key;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/** Takes the images of keys that are too big for {@code DUMP} from a snapshot, once the target is at its position. */
public final class BigKeyCopy {
    private BigKeyCopy() {}

    /** Returns how many keys it mended. One that the snapshot lacks stays owed, and now has a very small image. */
    public static int run(Source source, Snapshot snapshot, Target target, Checkpoint at, Set<Key> keys, Path scratch)
            throws IOException {
        List<Key> mended = new ArrayList<>();
        boolean[] deadlines = {at.deadlines()};
        try (InputStream in = source.read(snapshot.id(), 0);
                CopyWriter writer = CopyWriter.open(target, at, () -> at.with(at.stage(), deadlines[0]), () -> {})) {
            RdbReader rdb = RdbReader.open(in);
            Restorer restorer = target.restorer(writer, target.readsDump(rdb.version()), scratch);
            for (RdbItem item = rdb.next(); item != RdbItem.END && mended.size() < keys.size(); item = rdb.next()) {
                Key key = Key.of(rdb.database(), Arrays.copyOf(rdb.key(), rdb.keyLength()));
                if (item == RdbItem.KEY && keys.contains(key)) {
                    deadlines[0] |= rdb.deadline() >= 0;
                    writer.select(key.database());
                    restorer.restore(rdb);
                    restorer.flush();
                    mended.add(key);
                }
                writer.keepAlive();
            }
            writer.drain();
            for (Key key : mended) {
                writer.add(key.database(), "SREM", target.keys().owed(), key.bytes());
            }
            writer.drain();
            return mended.size();
        } catch (RdbException e) {
            throw Fault.of(e, Reason.SNAPSHOT_UNREADABLE, "Cannot take a large key from the source's snapshot");
        }
    }
}
