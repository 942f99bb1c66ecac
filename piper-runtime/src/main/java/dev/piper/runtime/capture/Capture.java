package dev.piper.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.log.SnapshotWriter;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.redis.SideConnection;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Keeps one replication connection to the source, and takes it up where the log ends. */
final class Capture {
    private static final Logger LOG = Logger.getLogger(Capture.class);
    private static final long SAMPLE_MILLIS = 500;
    private static final long HEALTHY_MILLIS = 1000;

    private final Listen listen;
    private final RedisAccess access;
    private final Network network;
    private final Bulletin bulletin;
    private final Clock clock;
    private final Backoff reconnecting = Backoff.quick();
    /** Each snapshot costs the source a fork, so one that fails is not asked for again at once. */
    private final Backoff resyncing = new Backoff(Duration.ofMillis(500), Duration.ofMinutes(1));

    private boolean inSnapshot;

    Capture(Listen listen, RedisAccess access, Network network, Clock clock) {
        this.listen = listen;
        this.access = access;
        this.network = network;
        this.clock = clock;
        bulletin = listen.bulletin();
    }

    void run(Worker worker) throws InterruptedException {
        try (Locator locator = new Locator(network, listen.loop(), access)) {
            while (!worker.stopping()) {
                inSnapshot = false;
                try {
                    attempt(locator);
                } catch (IOException | RuntimeException e) {
                    if (worker.stopping()) {
                        return;
                    }
                    bulletin.trouble(Fault.unexpected(e));
                }
                Thread.sleep((inSnapshot ? resyncing : reconnecting).nextMillis());
            }
        }
    }

    private void attempt(Locator locator) throws IOException {
        Log log = listen.log();
        Locator.Found found = locator.connect();
        try (RedisConnection connection = found.connection()) {
            Run run = resync(log, connection, found.info());
            StreamReceiver receiver =
                    new StreamReceiver(connection, run, requireNonNull(run.lastBoundary()), bulletin, clock);
            bulletin.connected(connection.address(), found.master(), run.endPosition());
            connection.handOver(receiver);
            long connectedAt = clock.millis();
            try (Sampler sampler =
                    new Sampler(new SideConnection(network, access, found.master()), run, receiver, bulletin, clock)) {
                do {
                    sampler.sample();
                    locator.requireUnmoved(found.master());
                    if (clock.millis() - connectedAt > HEALTHY_MILLIS) {
                        reconnecting.reset();
                    }
                } while (!Worker.ended(receiver.ended(), SAMPLE_MILLIS));
            }
        } catch (IOException e) {
            throw found.connection().unreachable(e);
        }
    }

    private Run resync(Log log, RedisConnection connection, Info source) throws IOException {
        Run run = log.current();
        Position from = run == null ? null : resumePoint(run, source, connection.address());
        Psync psync = new Psync(connection);
        Psync.Answer answer = psync.request(from);
        if (run != null && from != null && !answer.full()) {
            return takeUp(log, run, from, answer.replicationId(), source);
        }
        if (run != null) {
            LOG.warnf(
                    "Listen %s: %s cannot go on from %s, and sends a new snapshot. %s",
                    listen.name(),
                    connection.address(),
                    run.endPosition(),
                    answer.replicationId().equals(run.history().currentId())
                            ? "Its repl-backlog-size was too small for the outage."
                            : "It has restarted, or is another Redis.");
        }
        inSnapshot = true;
        bulletin.receivingSnapshot(connection.address());
        try (SnapshotWriter snapshot = log.receiveSnapshot()) {
            Run next = log.beginRun(snapshot, psync.receive(answer, snapshot));
            inSnapshot = false;
            resyncing.reset();
            return next;
        }
    }

    /** The log's end, or the fork if a failover has lost what came after it. */
    private static @Nullable Position resumePoint(Run run, Info source, Address address) throws Fault {
        Position end = run.endPosition();
        Position boundary = run.lastBoundary();
        if (boundary == null || !run.reaches(boundary)) {
            return null;
        }
        if (source.isReplica()
                && source.text("master_replid").equals(end.replicationId())
                && source.number("master_repl_offset") < end.offset()) {
            throw Side.SOURCE.unready(address, "is a replica that has less of the stream than the log");
        }
        long fork = forkOffset(source, end.replicationId());
        // A new master starts with SELECT, so the database at the fork does not matter.
        return fork >= 0 && fork < end.offset() ? new Position(end.replicationId(), fork, 0) : end;
    }

    private static Run takeUp(Log log, Run run, Position from, String replicationId, Info source) throws Fault {
        History history = run.history();
        if (!replicationId.equals(history.currentId())) {
            long fork =
                    replicationId.equals(source.text("master_replid")) ? forkOffset(source, from.replicationId()) : -1;
            history = history.forkedTo(replicationId, Math.max(fork, from.offset()));
        }
        if (from.offset() < run.end()) {
            return log.beginRun(from, history);
        }
        if (!history.equals(run.history())) {
            run.adopt(history);
        }
        return run;
    }

    private static long forkOffset(Info source, String formerId) {
        return source.text("master_replid2").equals(formerId) ? source.number("second_repl_offset") - 1 : -1;
    }
}
