package dev.piper.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.log.SnapshotWriter;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Clock;
import java.time.Duration;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Keeps one replication connection to the source, and takes it up where the log ends. Or it keeps a scan going. */
final class Capture {
    private static final Logger LOG = Logger.getLogger(Capture.class);
    private static final long SHARD_CHECK_MILLIS = 100;
    private static final long HEALTHY_MILLIS = 1000;

    private final Listen listen;
    private final RedisAccess access;
    private final Bulletin bulletin;
    private final Clock clock;
    private final @Nullable ScanCapture scans;
    private final Backoff reconnecting = Backoff.quick();
    /** Each snapshot costs the source a fork, so one that fails is not asked for again at once. */
    private final Backoff resyncing = new Backoff(Duration.ofMillis(500), Duration.ofMinutes(1));

    private boolean inSnapshot;

    Capture(Listen listen) {
        this.listen = listen;
        access = listen.access();
        clock = listen.clock();
        bulletin = listen.bulletin();
        Duration scanInterval = listen.settings().scanInterval();
        scans = scanInterval == null ? null : new ScanCapture(listen, scanInterval);
    }

    void run(Worker worker) throws InterruptedException {
        try (Upstream upstream = listen.upstream();
                scans) {
            while (!worker.stopping()) {
                inSnapshot = false;
                try {
                    attempt(upstream);
                } catch (IOException | RuntimeException e) {
                    if (worker.stopping()) {
                        return;
                    }
                    listen.trouble(Fault.unexpected(e));
                }
                Thread.sleep((inSnapshot ? resyncing : reconnecting).nextMillis());
            }
        }
    }

    private void attempt(Upstream upstream) throws IOException {
        if (!listen.isCluster()) {
            // Opened first, the log is kept and shown while the source is away.
            listen.log();
        }
        Locator.Found found = upstream.connect();
        if (upstream instanceof ServerUpstream seeds && found.info().isCluster()) {
            found.connection().close();
            reconnecting.reset();
            new ClusterWatch(listen).run(seeds.locator());
            return;
        }
        try (RedisConnection connection = found.connection()) {
            listen.shards().dissolve();
            bulletin.met(found.info());
            if (listen.isShard()) {
                // A right that is missing is named before it costs a snapshot.
                try (Gauge gauge = upstream.gauge(found.master())) {
                    gauge.read(clock.millis());
                }
            }
            if (scans == null) {
                replicate(upstream, found, connection);
            } else {
                scan(scans, upstream, found);
            }
        } catch (IOException e) {
            throw found.connection().unreachable(e);
        }
    }

    private void scan(ScanCapture scanning, Upstream upstream, Locator.Found found) throws IOException {
        try {
            scanning.run(upstream, found, () -> {
                reconnecting.reset();
                resyncing.reset();
            });
        } finally {
            inSnapshot = scanning.wasInFirstScan();
        }
    }

    private void replicate(Upstream upstream, Locator.Found found, RedisConnection connection) throws IOException {
        Log log = listen.log();
        Run run = resync(log, upstream, connection, new Backlog(found.info()));
        StreamReceiver receiver =
                new StreamReceiver(connection, run, requireNonNull(run.lastBoundary()), bulletin, clock);
        bulletin.connected(connection.address(), found.master(), run.endPosition(), null);
        if (listen.settings().preferReplica() && !found.info().isReplica()) {
            bulletin.advise(whyNoReplica(connection.address()));
        }
        listen.caughtUp();
        connection.handOver(receiver);
        long connectedAt = clock.millis();
        try (Sampler sampler = new Sampler(upstream.gauge(found.master()), listen, log, run, receiver)) {
            long sampledAt = 0;
            do {
                if (Math.abs(clock.millis() - sampledAt) >= upstream.sampleMillis()) {
                    sampledAt = clock.millis();
                    sampler.sample();
                }
                upstream.requireUnmoved(found.master());
                if (clock.millis() - connectedAt > HEALTHY_MILLIS) {
                    reconnecting.reset();
                }
            } while (!Worker.ended(receiver.ended(), listen.isShard() ? SHARD_CHECK_MILLIS : upstream.sampleMillis()));
        }
    }

    private String whyNoReplica(Address master) {
        return "spec.readFrom is Replica, but the listen reads the master " + master + ". "
                + (listen.isShard() || access.sentinels() != null
                        ? "It had no healthy replica when the listen connected."
                        : "Only Sentinels and a Cluster offer replicas: name the replica in spec.redis.addresses.");
    }

    private Run resync(Log log, Upstream upstream, RedisConnection connection, Backlog backlog) throws IOException {
        if (!backlog.reaches(backlog.resumePoint(log.current(), connection.address()))) {
            fillFromPeers(log, backlog);
        }
        Run run = log.current();
        Position from = backlog.resumePoint(run, connection.address());
        Psync psync = new Psync(connection, access, backlog.source());
        Psync.Answer answer = psync.request(from);
        if (run != null && from != null && !answer.full()) {
            return takeUp(log, run, from, backlog.extend(run.history(), from, answer.replicationId()));
        }
        // It may have joined another shard since it was asked.
        upstream.requireMember(connection.address());
        if (run != null) {
            LOG.warnf(
                    "Listen %s: %s cannot go on from %s, and sends a new snapshot. %s",
                    listen.name(), connection.address(), run.endPosition(), whyNoPartialResync(answer, run));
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

    private static String whyNoPartialResync(Psync.Answer answer, Run run) {
        if (answer.offset() < 0) {
            return "It offers no partial resync under the name in spec.psyncCommand.";
        }
        return answer.replicationId().equals(run.history().currentId())
                ? "Its repl-backlog-size was too small for the outage."
                : "It has restarted, or is another Redis.";
    }

    /** Another piper's log may lead to the source's backlog, which spares the source a snapshot. */
    private void fillFromPeers(Log log, Backlog backlog) throws InterruptedIOException {
        for (Source peer : listen.peers()) {
            try (peer) {
                Run before = log.current();
                Description described = peer.describe(before == null ? null : before.endPosition());
                Position latest = described.latest();
                if (backlog.reaches(latest)) {
                    // Older writes stay with the peer, which serves the readers that need them.
                    Run run = LogCopier.runToExtend(log, described, latest);
                    new LogCopier(listen, run, tick -> {}).copy(peer, () -> run.end() >= latest.offset());
                    return;
                }
            } catch (InterruptedIOException e) {
                throw e;
            } catch (IOException e) {
                LOG.debugf("Listen %s: a peer cannot help: %s", listen.name(), e.getMessage());
            }
        }
    }

    private static Run takeUp(Log log, Run run, Position from, History history) throws Fault {
        if (from.offset() < run.end()) {
            return log.beginRun(from, history);
        }
        if (!history.equals(run.history())) {
            run.adopt(history);
        }
        return run;
    }
}
