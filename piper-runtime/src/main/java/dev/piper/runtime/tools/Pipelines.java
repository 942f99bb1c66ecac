package dev.piper.runtime.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.RedisConnection;
import dev.piper.runtime.redis.keyspace.Store;
import dev.piper.runtime.redis.rdb.CommandArguments;
import dev.piper.runtime.redis.resp.Reply;
import dev.piper.runtime.redis.resp.RespWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Sends commands to a Redis's masters without waiting for each, and fails at the first that is refused. */
final class Pipelines {
    static final int EVERY_MASTER = -1;
    private static final int FULL_BYTES = 256 * 1024;
    private static final int MOST_UNANSWERED = 2000;

    private final Store target;
    private final Map<Address, Pipeline> byMaster = new HashMap<>();

    Pipelines(Store target) {
        this.target = target;
    }

    void send(int database, int slot, CommandArguments command) throws IOException {
        for (Address master : slot == EVERY_MASTER ? target.masters() : List.of(target.ownerOf(slot))) {
            Pipeline pipeline = byMaster.get(master);
            if (pipeline == null) {
                pipeline = new Pipeline(target.at(master));
                byMaster.put(master, pipeline);
            }
            pipeline.send(database, command);
        }
    }

    /** Returns once every command has been answered. It closes the store, whose connections are in other databases by now. */
    void finish() throws IOException {
        for (Pipeline pipeline : byMaster.values()) {
            pipeline.drain();
        }
        byMaster.clear();
        target.close();
    }

    private static final class Pipeline extends OutputStream {
        private final RedisConnection connection;
        private final RespWriter out = new RespWriter();
        private final List<byte[]> unanswered = new ArrayList<>();
        private int selected;

        Pipeline(RedisConnection connection) {
            this.connection = connection;
        }

        void send(int database, CommandArguments command) throws IOException {
            if (database != selected) {
                // Were it refused, the commands after it would run in the wrong database.
                drain();
                connection.require("SELECT", database);
                selected = database;
            }
            out.command(command.count());
            for (int index = 0; index < command.count(); index++) {
                out.beginArgument(command.length(index));
                command.writeTo(index, this);
                out.endArgument();
            }
            unanswered.add(command.bytes(0));
            if (unanswered.size() == MOST_UNANSWERED) {
                drain();
            }
        }

        @Override
        public void write(int value) throws IOException {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            if (out.raw(bytes, offset, length).size() >= FULL_BYTES) {
                flush();
            }
        }

        @Override
        public void flush() throws IOException {
            connection.send(out);
            out.clear();
            connection.awaitWritable();
        }

        void drain() throws IOException {
            flush();
            for (byte[] name : unanswered) {
                Reply reply = Reply.read(connection.input());
                if (reply.isError()) {
                    throw connection.refusal(new String(name, UTF_8), reply.text());
                }
            }
            unanswered.clear();
        }
    }
}
