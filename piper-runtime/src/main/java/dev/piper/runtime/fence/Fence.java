package dev.piper.runtime.fence;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.apply.Progress;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.store.Store;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One listen's fence on this piper. It outlives changes to its spec. */
public final class Fence implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Fence.class);
    private static final long LOOK_MILLIS = 500;
    private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
    static final String CHANGES_UNREAD =
            "The primary has yet to read this site's stream, and to put back what was changed here. See the sync from this site.";
    public static final String NO_INFLOW = "No two-way sync writes to this site, so its fence hears of no other.";
    public static final String SENDS = "What other users write at a standby, and what it evicts, reaches the primary."
            + " Set spec.fence.standbyWrites to Revert.";

    /** What the piper runs at the fenced site, as it is now. */
    public interface Site {
        /** By the names of their syncs. */
        Map<String, Inflow> inflows();

        List<Switchover> switchovers();
    }

    private final Network network;
    private final Clock clock;
    private final Site site;
    private final StandingStore standings;
    private final List<Worker> workers = new ArrayList<>();
    private volatile @Nullable FenceSettings settings;
    private volatile @Nullable Warden warden;
    private volatile @Nullable Envoy envoy;
    private volatile @Nullable Fault held;
    private volatile @Nullable String replicaWarning;

    /** {@code name} is {@code namespace/piper/listen}. */
    public Fence(String name, Path file, Site site, Network network, Clock clock) {
        this.network = network;
        this.clock = clock;
        this.site = site;
        standings = new StandingStore(OwnKeys.primary(name), file);
    }

    /** Works by these settings, in place of whatever it did before. A slave changes nothing. */
    public void run(FenceSettings next, boolean asMaster) {
        close();
        Warden started = new Warden(next, network, standings);
        settings = next;
        warden = started;
        workers.add(every("fence-" + next.listen(), asMaster ? started::tend : started::look));
        if (asMaster) {
            envoy = new Envoy(started, site, clock);
            workers.add(Worker.start("envoy-" + next.listen(), envoy::run));
            workers.add(Worker.start("replicas-" + next.listen(), worker -> followOnReplicas(worker, next, started)));
        }
    }

    /** Stops, and leaves the users as they are. */
    public void hold(Fault why) {
        close();
        held = why;
    }

    private static Worker every(String name, Runnable look) {
        return Worker.start(name, worker -> {
            while (!worker.stopping()) {
                look.run();
                Thread.sleep(LOOK_MILLIS);
            }
        });
    }

    /** ACLs are not replicated. On a worker of its own, a replica that is away holds no switchover up. */
    private void followOnReplicas(Worker worker, FenceSettings of, Warden masters) throws InterruptedException {
        try (Store redis = new Store(network, of.redis(), Warden.PATIENCE)) {
            Acl acl = new Acl(redis, of.listen(), of.users());
            while (!worker.stopping()) {
                String warning = null;
                try {
                    redis.refresh();
                    for (Address node : redis.others()) {
                        FenceState.Role role = masters.state().role();
                        try {
                            // One that is promoted just now, or is a master under another name, is the warden's.
                            if (role != FenceState.Role.Unknown
                                    && (redis.isCluster()
                                            || redis.info(node, "replication").isReplica())) {
                                acl.enforce(node, role == FenceState.Role.Primary);
                            }
                        } catch (IOException e) {
                            warning = "The fence is not kept on a replica. " + e.getMessage();
                        }
                    }
                } catch (IOException | RuntimeException e) {
                    redis.close();
                }
                replicaWarning = warning;
                Thread.sleep(LOOK_MILLIS);
            }
        }
    }

    public FenceState state() {
        Warden running = warden;
        if (running == null) {
            return new FenceState(FenceState.Role.Unknown, standings.known().epoch(), "", held, List.of());
        }
        FenceState own = running.state();
        Envoy abroad = envoy;
        List<String> warnings = new ArrayList<>(own.warnings());
        FenceSettings spec = settings;
        Stream.of(
                        spec == null || spec.reverts() ? null : SENDS,
                        replicaWarning,
                        abroad == null ? null : abroad.warning())
                .filter(Objects::nonNull)
                .map(Fault::printable)
                .forEach(warnings::add);
        return new FenceState(own.role(), own.epoch(), own.switchover(), own.trouble(), warnings);
    }

    public Switchover.Step stepOf(String switchover) {
        Standing known = standings.known();
        Standing.Entry entry = known.named(switchover);
        Envoy running = envoy;
        Switchover.Step step = running == null ? null : running.step(switchover);
        FenceState state = state();
        String trouble = state.trouble() == null ? "" : " " + state.trouble().getMessage();
        if (entry == null) {
            return step != null
                    ? step
                    : new Switchover.Step(Switchover.Phase.Pending, "It waits for the site's fence." + trouble);
        }
        boolean opening = entry.local()
                && entry.token().equals(known.token())
                && (state.epoch() < known.epoch() || (state.role() == FenceState.Role.Standby));
        return switch (entry.result()) {
            case UNDECIDED ->
                new Switchover.Step(
                        Switchover.Phase.Deciding,
                        ("The old primary may have decided, and then both sites are fenced until it"
                                        + " answers or a Forced switchover is made. "
                                        + (step == null ? "" : step.message()))
                                .strip());
            case ROLLED_BACK ->
                new Switchover.Step(Switchover.Phase.RolledBack, entry.message() + " To try again, use another name.");
            case SUCCEEDED ->
                opening
                        ? new Switchover.Step(
                                Switchover.Phase.Opening, "This site is giving its users their rights back." + trouble)
                        : new Switchover.Step(Switchover.Phase.Succeeded, describeSuccess(entry, known));
        };
    }

    private static String describeSuccess(Standing.Entry entry, Standing known) {
        if (!entry.local()) {
            return "A switchover of this name has run before, and does not run again.";
        }
        return !entry.message().isEmpty()
                ? entry.message()
                : entry.token().equals(known.token())
                        ? "This site became the primary."
                        : "This site became the primary. A later switchover has followed.";
    }

    public String answer(String message) throws IOException {
        Warden running = warden;
        if (running == null || envoy == null) {
            throw requireNonNullElse(held, new Fault(Reason.STARTING, "The fence is starting."));
        }
        Request request = Json.read(message, Request.class, "the other site's request");
        boolean read = awaitChanges(request.written());
        Answer answer = running.answer(request);
        return Json.write(
                read || !answer.refusal().isEmpty()
                        ? answer
                        : new Answer(answer.standing(), answer.primary(), CHANGES_UNREAD, answer.written()));
    }

    /** Returns whether a standby's stream has been read up to these offsets, and what it changed has been published again. */
    private boolean awaitChanges(Map<String, Long> written) throws IOException {
        for (long end = clock.millis() + LOOK_MILLIS; ; Worker.pause(POLL_NANOS)) {
            List<Progress> syncs =
                    site.inflows().values().stream().map(Inflow::progress).toList();
            boolean read = written.entrySet().stream()
                    .allMatch(master -> syncs.stream()
                            .anyMatch(sync ->
                                    sync.hasReached(master.getKey(), master.getValue()) && sync.unsettledKeys() == 0));
            if (read || clock.millis() > end) {
                return read;
            }
        }
    }

    /** For a fence that has been taken out of its listen's spec. It tries once, off the caller's thread. */
    public void lift() {
        FenceSettings last = settings;

        close();
        if (last != null) {
            network.background().execute(() -> {
                try (Store redis = new Store(network, last.redis(), Warden.PATIENCE)) {
                    Acl acl = new Acl(redis, last.listen(), List.of());
                    FenceMarks marks = new FenceMarks(last, redis);
                    for (Address master : redis.masters()) {
                        marks.markOpen(master, standings.known().epoch());
                    }
                    for (Address node : Stream.concat(redis.masters().stream(), redis.others().stream())
                            .toList()) {
                        acl.enforce(node, true);
                    }
                } catch (IOException e) {
                    LOG.warnf("Listen %s: users may still be fenced. %s", last.listen(), e.getMessage());
                }
            });
        }
    }

    @Override
    public void close() {
        workers.forEach(Worker::signalStop);
        workers.forEach(Worker::close);
        workers.clear();
        Warden running = warden;
        warden = null;
        envoy = null;
        held = null;
        if (running != null) {
            running.close();
        }
    }
}
