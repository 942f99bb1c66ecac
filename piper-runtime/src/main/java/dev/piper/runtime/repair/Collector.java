package dev.piper.runtime.repair;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.redis.Info;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The worker's part in repair: counts the keys that owe an image, and asks for those images a page at a time. */
public final class Collector {
    private static final int MAX_BIG_KEYS = 1000;
    private static final long FEW_KEYS_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

    private final Target target;
    private final Debts debts;
    private final BiConsumer<Integer, List<byte[]>> request;
    private final Set<Key> bigKeys;
    private final Backoff retrying = Backoff.quick();
    private volatile @Nullable Answer answer;
    private boolean asking;
    private long notBefore = System.nanoTime();
    private long owed;
    private int lastDatabase = -1;
    private @Nullable Fault failure;

    private record Answer(
            int database,
            int rdbVersion,
            List<byte[]> tooBig,
            @Nullable Fault failure) {}

    /** Keys that are too big for an image gather in {@code bigKeys}, and are not asked for again. */
    public Collector(Target target, Debts debts, Set<Key> bigKeys, BiConsumer<Integer, List<byte[]>> request) {
        this.target = target;
        this.debts = debts;
        this.bigKeys = bigKeys;
        this.request = request;
    }

    /** Prepares the event loop's report that these images have been dealt with, without holding on to their values. */
    public Runnable receipt(Images images) {
        Answer received =
                new Answer(images.database(), ImageWriter.rdbVersion(images), images.tooBig(), images.failure());
        return () -> answer = received;
    }

    public long owedKeys() {
        return owed;
    }

    /** Why the last request got no images. */
    public @Nullable Fault failure() {
        return failure;
    }

    public void step() throws IOException {
        Answer last = answer;
        if (last != null) {
            answer = null;
            take(last);
        }
        if (!debts.hasNews() || System.nanoTime() < notBefore) {
            return;
        }
        long news = debts.news();
        NavigableMap<Integer, Long> counts = count();
        owed = counts.values().stream().mapToLong(Long::longValue).sum();
        notBefore = System.nanoTime() + (asking || owed < Images.MAX_KEYS ? FEW_KEYS_PAUSE_NANOS : 0);
        if (counts.isEmpty()) {
            debts.clearAt(news);
            bigKeys.clear();
            failure = null;
        } else if (!asking) {
            lastDatabase = requireNonNullElse(counts.higherKey(lastDatabase), counts.firstKey());
            ask(lastDatabase);
        }
    }

    private void take(Answer last) throws IOException {
        asking = false;
        failure = last.failure();
        if (failure == null) {
            retrying.reset();
        }
        notBefore = System.nanoTime()
                + (failure != null
                        ? TimeUnit.MILLISECONDS.toNanos(retrying.nextMillis())
                        : owed < Images.MAX_KEYS ? FEW_KEYS_PAUSE_NANOS : 0);
        if (last.rdbVersion() > 0) {
            target.readsDump(last.rdbVersion());
        }
        last.tooBig().stream()
                .limit(Math.max(0, MAX_BIG_KEYS - bigKeys.size()))
                .forEach(key -> bigKeys.add(Key.of(last.database(), key)));
    }

    private NavigableMap<Integer, Long> count() throws Fault {
        NavigableMap<Integer, Long> counts = new TreeMap<>();
        for (Info.Database database : target.side().info("keyspace").databases()) {
            long count = target.side()
                    .ask(
                            "SCARD",
                            database.index(),
                            redis -> redis.scard(target.keys().owed()));
            if (count > 0) {
                counts.put(database.index(), count);
            }
        }
        return counts;
    }

    private void ask(int database) throws Fault {
        List<byte[]> keys = target.side()
                .ask(
                        "SRANDMEMBER",
                        database,
                        redis -> redis.srandmember(target.keys().owed(), Images.MAX_KEYS));
        List<byte[]> page = new ArrayList<>();
        long bytes = 0;
        for (byte[] key : keys) {
            if (bytes < Images.MAX_BYTES && !bigKeys.contains(Key.of(database, key))) {
                page.add(key);
                bytes += key.length;
            }
        }
        asking = !page.isEmpty();
        if (asking) {
            request.accept(database, page);
        }
    }
}
