package dev.piper.runtime.copy;

import dev.piper.runtime.batch.Batch;
import dev.piper.runtime.batch.BatchSink;
import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.rdb.RdbReader;
import dev.piper.runtime.rdb.Restorer;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.resp.Command;
import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Sends a copy's commands in guarded batches, one in flight while the next is built. Any error in one ends the copy. */
public final class CopyWriter extends BatchSink implements AutoCloseable {
    private static final long KEEP_ALIVE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    private final Batches batches;
    private final Supplier<Checkpoint> reached;
    private final Runnable onProgress;
    private final boolean inCluster;
    private final Target target;
    private final AtomicBoolean stagingLost;

    /** Where a value is being restored, and whether that has taken more than one batch. */
    private @Nullable Place restoring;

    private boolean spansBatches;
    private Checkpoint confirmed;
    private Checkpoint sent;
    private long sentAt = System.nanoTime();
    private boolean anySent;
    private @Nullable Screen screen;

    private CopyWriter(
            Batches batches,
            Target target,
            Checkpoint start,
            Supplier<Checkpoint> reached,
            Runnable onProgress,
            AtomicBoolean stagingLost) {
        super(batches, target);
        this.target = target;
        this.stagingLost = stagingLost;
        this.batches = batches;
        this.reached = reached;
        this.onProgress = onProgress;
        inCluster = target.isCluster();
        confirmed = start;
        sent = start;
    }

    /** {@code reached} gives the checkpoint that the commands written so far have earned. */
    public static CopyWriter open(Target target, Checkpoint start, Supplier<Checkpoint> reached, Runnable onProgress)
            throws IOException {
        AtomicBoolean stagingLost = new AtomicBoolean();
        Batches batches = target.batches(new Batches.Outcomes() {
            @Override
            public void noted(byte[] bytes, int offset, int length) {
                // No command of a copy says anything in a status reply.
            }

            @Override
            public void failed(Batch.@Nullable Traced traced, String error) throws Fault {
                if (traced != null
                        && isOnStagingKey(traced.command(), target)
                        && (stagingLost.get() || error.equals("ERR no such key"))) {
                    stagingLost.set(true);
                    return;
                }
                throw Side.TARGET.refusal(
                        target.address(), traced == null ? "a part of the copy" : describe(traced.command()), error);
            }
        });
        batches.beginWith(new Marker(
                Checkpoint.mark(start.position().replicationId()),
                !start.twoWay().isEmpty(),
                ""));
        return new CopyWriter(batches, target, start, reached, onProgress, stagingLost);
    }

    /** Lets a screen, if there is one, add to each batch. */
    public CopyWriter through(@Nullable Screen next) {
        screen = next;
        if (next != null) {
            next.writeTo(batches);
        }
        return this;
    }

    /** Restores the key that the reader stands at, unless the screen keeps it out. Returns whether it did. */
    boolean restore(RdbReader rdb, Restorer restorer, Place place, byte[] key, int length) throws IOException {
        if (screen != null && !screen.mayOverwrite(place, key, length)) {
            return false;
        }
        turnTo(place.database(), place.slot(), restorer);
        restoring = place;
        restorer.restoreAs(rdb, key, length);
        restoring = null;
        if (spansBatches) {
            dropIfPartial(place, Arrays.copyOf(key, length));
        }
        if (screen != null) {
            if (inCluster) {
                restorer.flush();
            }
            screen.overwritten(place);
        }
        return true;
    }

    /** Between two batches the target may evict what has been built so far. The rest must not pass for the value. */
    private void dropIfPartial(Place place, byte[] key) throws IOException {
        spansBatches = false;
        drain();
        if (stagingLost.getAndSet(false)) {
            add(place, "UNLINK", key);
        }
    }

    private static boolean isOnStagingKey(Command command, Target target) {
        // XGROUP has its key second.
        return IntStream.range(1, Math.min(3, command.count()))
                .mapToObj(command::copy)
                .anyMatch(key -> Arrays.equals(
                        key, target.keys().staging(target.placeOf(0, key).slot())));
    }

    /** The spelling tells a two-way site that this is no expiry. */
    void delete(Place place, byte[] key) throws IOException {
        if (screen == null || screen.mayDelete(place, key)) {
            add(place, "unlink", key);
        }
    }

    private static String describe(Command command) {
        String key = command.count() < 2 || KeyRoles.isKeyless(command.verb()) ? "" : command.text(1);
        return command.text(0) + (key.isEmpty() ? "" : " of \"" + key.substring(0, Math.min(key.length(), 200)) + "\"")
                + " in the copy";
    }

    public void add(Place place, Object... command) throws Fault {
        batches.in(place.database(), place.slot()).add(command);
    }

    public boolean isFull() {
        return batches.isFull() || (screen != null && screen.isFull());
    }

    @Override
    public void argumentPart(byte[] bytes, int offset, int length) throws IOException {
        super.argumentPart(bytes, offset, length);
        batches.awaitWritable();
    }

    @Override
    public void mayCommit() throws IOException {
        if (isFull()) {
            commit();
            Place place = restoring;
            if (place != null && screen == null && target.info().stream().anyMatch(Info::mayEvictAnyKey)) {
                // It changes nothing, and fails if the key is gone.
                add(
                        place,
                        "RENAME",
                        target.keys().staging(place.slot()),
                        target.keys().staging(place.slot()));
                spansBatches = true;
            }
        }
    }

    /** For long stretches with nothing to write, in which a target with a {@code timeout} would hang up. */
    void keepAlive() throws IOException {
        if (isIdle()) {
            commit();
        }
    }

    /** The same in the middle of a snapshot, where the bookmark must not pass what the restorer holds back. */
    void keepAlive(Restorer restorer) throws IOException {
        if (isIdle()) {
            restorer.flush();
            commit();
        }
    }

    private boolean isIdle() {
        return System.nanoTime() - sentAt > KEEP_ALIVE_NANOS;
    }

    /**
     * A batch stores the checkpoint that the one before it earned. If its own replies are never seen, it is done again,
     * which a copy can afford.
     */
    void commit() throws IOException {
        if (screen != null) {
            screen.beforeCommit();
        }
        batches.spill();
        batches.awaitGate();
        if (anySent) {
            onProgress.run();
        }
        confirmed = sent;
        sent = reached.get();
        batches.commit(
                confirmed.with(confirmed.stage(), sent.deadlines()),
                Checkpoint.mark(confirmed.position().replicationId()));
        sentAt = System.nanoTime();
        anySent = true;
    }

    /** Returns once all that was written has committed without an error. */
    public void drain() throws IOException {
        commit();
        batches.awaitGate();
    }

    /** Stores a checkpoint, after all that was written has been confirmed. */
    public void finish(Checkpoint last) throws IOException {
        if (!batches.isEmpty() || screen != null) {
            commit();
        }
        batches.awaitGate();
        batches.commit(last, Checkpoint.mark(last.position().replicationId()));
        batches.awaitGate();
    }

    @Override
    public void close() {
        batches.close();
    }
}
