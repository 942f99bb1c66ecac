package dev.piper.runtime.copy;

import dev.piper.runtime.batch.KeySet;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.rdb.RdbItem;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.redis.Info;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** Finds the target's keys that a snapshot lacks. They go last, so readers never see an empty Redis. */
final class Sweep implements AutoCloseable {
    private interface Page {
        void visit(int database, List<byte[]> stale) throws IOException;
    }

    private final Target target;
    private final KeySet kept;
    private long seen;
    private long stale;

    Sweep(Target target, Path scratch) {
        this.target = target;
        kept = new KeySet(scratch);
    }

    void learn(Source source, String snapshotId) throws IOException {
        try (InputStream in = source.read(snapshotId, 0)) {
            RdbReader rdb = RdbReader.open(in);
            for (RdbItem item = rdb.next(); item != RdbItem.END; item = rdb.next()) {
                if (item == RdbItem.KEY) {
                    kept.add(rdb.database(), rdb.key(), 0, rdb.keyLength());
                }
            }
        }
    }

    /** A source that has come back empty must not wipe the only copy that is left. */
    void requireAtMost(int percent) throws IOException {
        if (percent >= 100) {
            return;
        }
        forEachPage((database, keys) -> {});
        if (stale * 100 > seen * percent) {
            throw new Fault(
                    Reason.SOURCE_SHRANK,
                    String.format(
                            Locale.ROOT,
                            "A new copy would delete %,d of the %,d keys in %s, which is over spec.maxSweepPercent (%d)."
                                    + " Restore the source, or change spec.resyncToken to accept the loss.",
                            stale,
                            seen,
                            target.address(),
                            percent));
        }
    }

    void delete(CopyWriter writer) throws IOException {
        forEachPage((database, keys) -> {
            for (byte[] key : keys) {
                writer.add(database, "UNLINK", key);
            }
            writer.mayCommit();
            writer.keepAlive();
        });
    }

    private void forEachPage(Page page) throws IOException {
        for (Info.Database database : target.side().info("keyspace").databases()) {
            int index = database.index();
            target.side().scan(index, keys -> {
                List<byte[]> users =
                        keys.stream().filter(key -> !OwnKeys.isPipers(key)).toList();
                List<byte[]> lacking = users.stream()
                        .filter(key -> !kept.contains(index, key, 0, key.length))
                        .toList();
                seen += users.size();
                stale += lacking.size();
                page.visit(index, lacking);
                return true;
            });
        }
    }

    @Override
    public void close() {
        kept.close();
    }
}
