package dev.piper.runtime.capture;

import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespWriter;
import java.io.IOException;

/** Reads a server's clock and its offset, in one round trip. */
final class ServerGauge implements Gauge {

    private static final RespWriter BOTH = new RespWriter().add("TIME").add("INFO", "replication");
    private static final RespWriter WITHOUT_TIME = new RespWriter().add("INFO", "replication");

    private final GaugeLine line;
    private boolean timeRefused;

    ServerGauge(Listen listen, Address master) {
        line = new GaugeLine(listen, master);
    }

    @Override
    public Reading read(long now) throws Fault {
        try {
            RedisConnection redis = line.connection();
            redis.send(timeRefused ? WITHOUT_TIME : BOTH);
            Reply time = timeRefused ? null : Reply.read(redis.input());
            Reply replication = Reply.read(redis.input());
            if (time != null && time.isError()) {
                Fault refusal = redis.refusal("TIME", time.text());
                if (!refusal.reason().halts()) {
                    throw refusal;
                }
                timeRefused = true;
            }
            if (replication.isError()) {
                throw redis.refusal("INFO", replication.text());
            }
            return new Reading(
                    Info.parse(replication.text()), time == null || time.isError() ? now : time.epochMillis(), null);
        } catch (Fault fault) {
            throw fault;
        } catch (IOException | RuntimeException e) {
            throw line.failed(e);
        }
    }

    @Override
    public void close() {
        line.close();
    }
}
