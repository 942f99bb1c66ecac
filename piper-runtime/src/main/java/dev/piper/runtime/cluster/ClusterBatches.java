package dev.piper.runtime.cluster;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.resp.RespWriter;
import io.netty.channel.EventLoop;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Gathers one batch while a {@link Courier} delivers the one before. The gate is open while the courier rests. */
final class ClusterBatches implements Batches {

    private final ClusterTarget target;
    private final Courier courier;
    private final Outcomes outcomes;
    private final Executor background;
    private final EventLoop loop;
    private Parcel open;
    private Parcel sent;
    private boolean everySlot;
    private @Nullable CompletableFuture<Receipt> delivery;
    private @Nullable Driver driver;

    private interface Errand {
        Receipt run() throws IOException;
    }

    ClusterBatches(
            ClusterTarget target,
            Courier courier,
            Outcomes outcomes,
            Executor background,
            EventLoop loop,
            Path scratch) {
        this.target = target;
        this.courier = courier;
        this.outcomes = outcomes;
        this.background = background;
        this.loop = loop;
        open = new Parcel(scratch);
        sent = new Parcel(scratch);
    }

    @Override
    public RespWriter in(int database, int slot) throws Fault {
        target.requireDatabase(database);
        return open.in(slot == EVERY_NODE ? Parcel.KEYLESS : slot);
    }

    @Override
    public void beginWith(Marker marker) {
        // A slot's new mark comes before its writes, and says the same.
    }

    @Override
    public RespWriter rest() {
        return open.rest();
    }

    @Override
    public void mark() {
        open.mark();
    }

    @Override
    public boolean rollBack() {
        return open.rollBack();
    }

    @Override
    public boolean isEmpty() {
        return open.size() == 0;
    }

    @Override
    public boolean isFull() {
        return open.isFull();
    }

    @Override
    public boolean isGateOpen() {
        return delivery == null;
    }

    @Override
    public void spill() throws Fault {
        open.spill();
    }

    @Override
    public void affectsEverySlot() {
        everySlot = true;
    }

    @Override
    public void commit(Checkpoint checkpoint, CharSequence via) {
        Parcel parcel = open;
        boolean all = everySlot;
        String route = via.toString();
        parcel.seal();
        dispatch(() -> courier.deliver(parcel, checkpoint, route, all));
        open = sent;
        sent = parcel;
        everySlot = false;
    }

    @Override
    public void recheck() {
        dispatch(courier::recheck);
    }

    private void dispatch(Errand errand) {
        if (delivery != null) {
            throw new IllegalStateException("the gate is shut");
        }
        CompletableFuture<Receipt> started = new CompletableFuture<>();
        delivery = started;
        boolean driven = driver != null;
        background.execute(() -> {
            try {
                started.complete(errand.run());
            } catch (IOException | RuntimeException e) {
                started.completeExceptionally(Fault.unexpected(e));
            }
            if (driven && !loop.isShuttingDown()) {
                loop.execute(this::wakeDriver);
            }
        });
    }

    private void wakeDriver() {
        Driver current = driver;
        try {
            if (current != null) {
                awaitGate();
                current.answered();
                current.resume();
            }
        } catch (IOException | RuntimeException e) {
            abort(e instanceof IOException ? e : Fault.unexpected(e));
        }
    }

    @Override
    public void awaitGate() throws IOException {
        if (delivery != null) {
            Worker.await(delivery).reportTo(outcomes);
            sent.clear();
            delivery = null;
        }
    }

    @Override
    public void awaitWritable() {
        // A large batch waits in a scratch file, not in a socket.
    }

    @Override
    public EventLoop loop() {
        return loop;
    }

    @Override
    public void handOver(Driver next) {
        loop.execute(() -> {
            driver = next;
            next.start();
            next.resume();
        });
    }

    @Override
    public boolean isWritable() {
        return true;
    }

    @Override
    public void abort(Throwable cause) {
        Driver last = driver;
        driver = null;
        if (last != null) {
            last.closed(cause);
        }
    }

    @Override
    public void close() {
        if (!loop.isShuttingDown()) {
            loop.submit(() -> abort(new EOFException("the batches were closed")))
                    .awaitUninterruptibly();
        }
        courier.close();
        if (delivery != null) {
            // The marks belong to the courier until it has stopped.
            delivery.exceptionally(failure -> null).join();
        }
        open.clear();
        sent.clear();
    }
}
