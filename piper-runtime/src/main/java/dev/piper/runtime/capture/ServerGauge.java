package dev.piper.runtime.capture;

import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespWriter;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Reads a server's clock and its offset, in one round trip. */
final class ServerGauge implements Gauge {
    private static final Duration PATIENCE = Duration.ofSeconds(3);
    private static final RespWriter BOTH = new RespWriter().add("TIME").add("INFO", "replication");
    private static final RespWriter WITHOUT_TIME = new RespWriter().add("INFO", "replication");

    private final Listen listen;
    private final Address master;
    private @Nullable RedisConnection connection;
    private boolean timeRefused;

    ServerGauge(Listen listen, Address master) {
        this.listen = listen;
        this.master = master;
    }

    @Override
    public Reading read(long now) throws Fault {
        try {
            RedisConnection redis = connected();
            redis.send(timeRefused ? WITHOUT_TIME : BOTH);
            Reply time = timeRefused ? null : Reply.read(redis.input());
            Reply replication = Reply.read(redis.input());
            if (time != null && time.isError()) {
                timeRefused = redis.refusal("TIME", time.text()).reason().halts();
            }
            if (replication.isError()) {
                throw redis.refusal("INFO", replication.text());
            }
            return new Reading(
                    Info.parse(replication.text()), time == null || time.isError() ? now : time.epochMillis(), null);
        } catch (Fault fault) {
            throw fault;
        } catch (IOException | RuntimeException e) {
            close();
            throw Side.SOURCE.unreachable(master, e);
        }
    }

    private RedisConnection connected() throws Fault {
        if (connection == null) {
            connection = listen.open(master);
            connection.patience(PATIENCE);
        }
        return connection;
    }

    @Override
    public void close() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }
}
