package dev.piper.runtime.twoway;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.conflict.Court;
import dev.piper.runtime.conflict.FenceMark;
import dev.piper.runtime.conflict.Horizon;
import dev.piper.runtime.conflict.Observer;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.History;
import dev.piper.runtime.redis.Info;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A site's court, and the followers that feed it, from one horizon on. */
final class Watch implements AutoCloseable {
    private static final long CATCH_UP_NANOS = TimeUnit.SECONDS.toNanos(2);
    private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

    private final Home.Settings settings;
    private final Court court;
    private final Map<String, Follower> followers = new TreeMap<>();

    /** Conflicts that are only read again have been counted. */
    private volatile boolean caughtUp;

    private volatile boolean closed;

    /** Closes the sources in the end. {@code fence} holds until a stream shows another. */
    Watch(
            Home.Settings settings,
            Set<String> sites,
            Horizon horizon,
            Map<String, Source> sources,
            Dialect dialect,
            @Nullable FenceMark fence)
            throws IOException {
        this.settings = settings;
        Map<String, History> histories = new TreeMap<>();
        for (Map.Entry<String, Source> shard : sources.entrySet()) {
            histories.put(shard.getKey(), shard.getValue().describe(null).history());
        }
        court = new Court(new Court.Setting(
                horizon,
                histories,
                sites,
                settings.listen(),
                settings.scratch(),
                settings.clock()::millis,
                conflict -> {
                    if (caughtUp) {
                        settings.onConflict().accept(conflict);
                    }
                }));
        if (fence != null) {
            court.assume(fence);
        }
        histories.forEach((shard, history) -> followers.put(
                shard,
                new Follower(
                        requireNonNull(sources.get(shard)),
                        new Observer(court, shard, history, dialect),
                        history,
                        settings.network().loopFor(settings.listen()))));
        try {
            for (Map.Entry<String, Follower> shard : followers.entrySet()) {
                shard.getValue()
                        .start(requireNonNull(horizon.starts().get(shard.getKey()))
                                .position());
            }
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    Court court() {
        return court;
    }

    Map<String, Follower> followers() {
        return followers;
    }

    boolean isBroken() {
        return closed || followers.values().stream().anyMatch(follower -> follower.failure() != null);
    }

    /** Without its own stream, a site cannot tell which of its keys an arriving write would overrun. */
    void requireSound() throws Fault {
        for (Follower follower : followers.values()) {
            Fault fault = follower.failure() == null ? follower.trouble() : follower.failure();
            if (fault != null) {
                throw Home.blind(settings.listen(), fault);
            }
        }
        requireOpen();
    }

    void requireOpen() throws Fault {
        if (closed) {
            throw new Fault(Reason.STARTING, "The site's own stream is being read again.");
        }
    }

    /** Returns once all that these masters had written has been read. */
    void catchUp(List<Info> masters) throws IOException {
        long started = System.nanoTime();
        for (Info master : masters) {
            while (!hasRead(master)) {
                requireSound();
                if (System.nanoTime() - started > CATCH_UP_NANOS) {
                    throw followerOf(master, "master_replid") != null || followerOf(master, "master_replid2") != null
                            ? new Fault(Reason.STARTING, "The sync is reading its target's own stream.")
                            : new Fault(
                                    Reason.INVALID_CONFIG,
                                    "Listen " + settings.listen()
                                            + " does not capture this sync's target. Correct spec.twoWay.listen.");
                }
                Worker.pause(POLL_NANOS);
            }
        }
        requireSound();
        caughtUp = true;
    }

    private boolean hasRead(Info master) {
        Follower follower = followerOf(master, "master_replid");
        return follower != null && follower.offset() >= master.number("master_repl_offset");
    }

    private @Nullable Follower followerOf(Info master, String field) {
        return followers.values().stream()
                .filter(follower -> follower.known().ids().contains(master.text(field)))
                .findAny()
                .orElse(null);
    }

    long flushes() {
        return followers.values().stream()
                .mapToLong(follower -> follower.observer().flushes())
                .sum();
    }

    @Override
    public void close() {
        closed = true;
        followers.values().forEach(Follower::close);
        court.close();
    }
}
