package dev.piper.runtime.batch;

import dev.piper.runtime.resp.CommandSink;
import java.io.IOException;

/** Writes a restorer's commands into the open batch. As it stands, they all share that one transaction. */
public class BatchSink implements CommandSink {
    private final Batches batches;
    private int database;

    public BatchSink(Batches batches) {
        this.batches = batches;
    }

    public final void select(int next) {
        database = next;
    }

    public final int database() {
        return database;
    }

    @Override
    public final void command(int argumentCount) throws IOException {
        batches.in(database).command(argumentCount);
    }

    @Override
    public final void argument(byte[] bytes, int offset, int length) {
        batches.rest().argument(bytes, offset, length);
    }

    @Override
    public final void argument(long number) {
        batches.rest().argument(number);
    }

    @Override
    public final void beginArgument(long length) {
        batches.rest().beginArgument(length);
    }

    @Override
    public void argumentPart(byte[] bytes, int offset, int length) throws IOException {
        batches.rest().raw(bytes, offset, length);
        batches.spill();
    }

    @Override
    public final void endArgument() {
        batches.rest().endArgument();
    }

    @Override
    public void mayCommit() throws IOException {
        batches.spill();
    }
}
