package dev.piper.runtime.repair;

import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Step;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.SideConnection;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** Finds the keys of a target that have a deadline. */
public final class DeadlineScan {
    /** Takes one such key. */
    public interface Visitor {
        /** The deadline is at most a round trip late, and 0 if it could not be read. */
        void visit(int database, byte[] key, long deadline) throws IOException;
    }

    private DeadlineScan() {}

    public static void run(Target target, Visitor visitor, Step betweenPages) throws IOException {
        Set<Integer> databases = target.sample().stream()
                .flatMap(info -> info.databases().stream())
                .filter(database -> database.keysWithDeadline() > 0)
                .map(Info.Database::index)
                .collect(Collectors.toSet());
        if (databases.isEmpty()) {
            return;
        }
        long askedAt = System.nanoTime();
        long started = target.time();
        target.scan((node, database, page) -> {
            List<byte[]> keys = page.stream()
                    .filter(key -> databases.contains(database) && !OwnKeys.staysBehind(key, 0, key.length))
                    .toList();
            List<Long> timesToLive = timesToLive(target, node, database, keys);
            long now = started + TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - askedAt) + 2;
            for (int i = 0; i < keys.size(); i++) {
                if (timesToLive.get(i) != -1) {
                    visitor.visit(database, keys.get(i), timesToLive.get(i) > 0 ? now + timesToLive.get(i) : 0);
                }
            }
            betweenPages.run();
            return true;
        });
    }

    private static List<Long> timesToLive(Target target, SideConnection node, int database, List<byte[]> keys)
            throws IOException {
        try {
            return keys.isEmpty() ? List.of() : node.timesToLive(database, keys);
        } catch (Fault fault) {
            if (!target.isCluster()) {
                throw fault;
            }
            // Some of them have just moved to another node, so all may have a deadline.
            return Collections.nCopies(keys.size(), 0L);
        }
    }
}
