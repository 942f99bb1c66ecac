package dev.piper.runtime.sync.batch;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.connection.DatabaseProbe;
import dev.piper.runtime.redis.connection.NetworkThreads;
import dev.piper.runtime.redis.connection.RedisAccess;
import dev.piper.runtime.redis.connection.RedisConnection;
import dev.piper.runtime.redis.connection.ServerInfo;
import dev.piper.runtime.redis.resp.Reply;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;

/** A worker's connection for questions to one server. */
final class Line implements AutoCloseable {
    private final NetworkThreads network;
    private final RedisAccess access;
    private RedisConnection connection;
    private int database = -1;

    Line(NetworkThreads network, RedisAccess access, RedisConnection connection) {
        this.network = network;
        this.access = access;
        this.connection = connection;
    }

    List<Reply> call(List<Question> questions) throws IOException {
        try {
            return callOnce(questions);
        } catch (Fault | InterruptedIOException e) {
            throw connection.unreachable(e);
        } catch (IOException e) {
            // A server with a timeout hangs up on a connection that has been idle through a long copy.
            connection.close();
            connection = RedisConnection.open(network, connection.loop(), access, connection.address());
            database = -1;
        }
        try {
            return callOnce(questions);
        } catch (IOException e) {
            throw connection.unreachable(e);
        }
    }

    private List<Reply> callOnce(List<Question> questions) throws IOException {
        List<Reply> replies = new ArrayList<>();
        for (Question question : questions) {
            if (question.place().database() != database) {
                connection.require("SELECT", question.place().database());
                database = question.place().database();
            }
            replies.add(connection.call(question.command().toArray()));
        }
        return replies;
    }

    ServerInfo withDatabases(ServerInfo info, DatabaseProbe probe) throws IOException {
        database = info.listsDatabases() ? database : -1;
        try {
            return probe.complete(info, connection);
        } catch (IOException e) {
            throw connection.unreachable(e);
        }
    }

    @Override
    public void close() {
        connection.close();
    }
}
