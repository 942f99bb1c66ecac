package dev.piper.runtime.fence;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.apply.Progress;
import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.apply.SyncState;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A site's worker that shares its standing with the other sites, and carries out its switchovers, one at a time. */
final class Envoy {
    private static final Logger LOG = Logger.getLogger(Envoy.class);
    private static final long ROUND_MILLIS = 250;
    private static final int ROUNDS_FOR_A_SHARE = 2;
    private static final long DRAIN_LOOK_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
    /** A piper that has just started needs a moment before its sync streams. */
    private static final Duration SHORTEST_CHECK = Duration.ofSeconds(15);

    private final Warden warden;
    private final Fence.Site site;
    private final Clock clock;
    private final Map<Sync.Sources, Source> links = new HashMap<>();
    private final Map<String, Switchover.Step> steps = new ConcurrentHashMap<>();
    private final Map<String, Long> checkedSince = new HashMap<>();
    private volatile @Nullable String warning;

    Envoy(Warden warden, Fence.Site site, Clock clock) {
        this.warden = warden;
        this.site = site;
        this.clock = clock;
    }

    Switchover.@Nullable Step step(String switchover) {
        return steps.get(switchover);
    }

    @Nullable
    String warning() {
        return warning;
    }

    void run(Worker worker) throws InterruptedException {
        try {
            for (int round = 0; !worker.stopping(); round++) {
                if (round % ROUNDS_FOR_A_SHARE == 0) {
                    share();
                }
                List<Switchover> wanted = site.switchovers();
                checkedSince
                        .keySet()
                        .retainAll(wanted.stream().map(Switchover::name).toList());
                for (Switchover switchover : wanted) {
                    advance(switchover);
                }
                Thread.sleep(ROUND_MILLIS);
            }
        } finally {
            links.values().forEach(Source::close);
        }
    }

    private void share() {
        Map<String, Inflow> inflows = site.inflows();
        links.entrySet().removeIf(link -> {
            boolean gone = inflows.values().stream()
                    .noneMatch(inflow -> inflow.sources().equals(link.getKey()));
            if (gone) {
                link.getValue().close();
            }
            return gone;
        });
        String found = inflows.isEmpty() ? Fence.NO_INFLOW : null;
        for (Map.Entry<String, Inflow> inflow : inflows.entrySet()) {
            try {
                Answer answer = ask(inflow.getValue(), Request.Verb.SHARE, "", "", 0);
                if (answer.primary()
                        && warden.standing().epoch() == 0
                        && warden.state().role() == FenceState.Role.Primary) {
                    found = "The source of sync " + inflow.getKey()
                            + " is primary too. Set initialRole to Standby at one site.";
                }
            } catch (IOException e) {
                found = "The fence hears nothing by sync " + inflow.getKey() + ". " + e.getMessage();
            }
        }
        warning = found;
    }

    private void advance(Switchover switchover) {
        Standing.Entry entry = warden.standing().named(switchover.name());
        Inflow inflow = site.inflows().get(switchover.sync());
        try {
            if (entry == null) {
                begin(switchover, inflow);
            } else if (entry.local() && entry.result() == Standing.Result.UNDECIDED && inflow != null) {
                ask(inflow, Request.Verb.WITHDRAW, entry.token(), entry.name(), 0);
                rollBack(
                        entry.token(),
                        switchover,
                        "The link was cut, or a piper was replaced, before the old primary decided.");
            }
        } catch (IOException e) {
            Standing.Entry now = warden.standing().named(switchover.name());
            if (now == null || now.result() == Standing.Result.UNDECIDED) {
                show(
                        switchover,
                        now == null ? Switchover.Phase.Checking : Switchover.Phase.Deciding,
                        String.valueOf(e.getMessage()));
            }
        }
    }

    private void begin(Switchover switchover, @Nullable Inflow inflow) throws IOException {
        String obstacle = obstacle(switchover, inflow);
        // The other site may know that it has run before.
        if (warden.change(UnaryOperator.identity()).named(switchover.name()) != null) {
            return;
        }
        String token = String.format(
                Locale.ROOT,
                "%013d-%016x",
                clock.millis(),
                ThreadLocalRandom.current().nextLong());
        Fault trouble = warden.state().trouble();
        if (trouble != null && trouble.reason() == Reason.FENCE_INCOMPLETE) {
            holdBack(switchover, token, warden.whyNotTakeOver());
        } else if (switchover.forced()) {
            warden.change(known -> known.decided(entry(token, switchover, Standing.Result.SUCCEEDED, "")));
        } else if (warden.state().role() == FenceState.Role.Primary && !obstacle.isEmpty()) {
            record(entry(token, switchover, Standing.Result.SUCCEEDED, "This site was the primary already."));
        } else if (inflow != null && obstacle.isEmpty()) {
            handOver(switchover, inflow, token);
        } else {
            holdBack(switchover, token, obstacle);
        }
    }

    private void holdBack(Switchover switchover, String token, String obstacle) throws Fault {
        if (clock.millis() - checkedSince.computeIfAbsent(switchover.name(), any -> clock.millis())
                < Math.max(SHORTEST_CHECK.toMillis(), switchover.timeout().toMillis())) {
            show(switchover, Switchover.Phase.Checking, obstacle);
        } else {
            rollBack(token, switchover, "Nothing was changed. " + obstacle);
        }
    }

    /** Empty if a planned switchover may start. */
    private String obstacle(Switchover switchover, @Nullable Inflow inflow) {
        if (inflow == null) {
            return "Sync " + switchover.sync() + " is not running.";
        }
        try {
            boolean checksChanges = warden.state().role() == FenceState.Role.Standby && !switchover.forced();
            String refusal = ask(
                            inflow,
                            new Request(
                                    Request.Verb.SHARE,
                                    "",
                                    "",
                                    0,
                                    warden.standing().foreign(),
                                    checksChanges ? warden.written() : Map.of()))
                    .refusal();
            // Under Send, a sync from this site has never been needed for a switchover.
            refusal = refusal.equals(Fence.CHANGES_UNREAD) && !warden.reverts() ? "" : refusal;
            refusal = refusal.isEmpty() ? warden.whyNotTakeOver() : refusal;
            Progress sync = inflow.progress();
            if (!refusal.isEmpty()) {
                return refusal;
            }
            if (!(sync.state() instanceof SyncState.Streaming)) {
                return "Sync " + switchover.sync() + " is not streaming.";
            }
            // Lag is sampled once a second.
            return sync.lagSeconds() * 1000 > switchover.timeout().toMillis() + 1000 || sync.unsettledKeys() > 0
                    ? "Sync " + switchover.sync() + " is further behind than spec.timeout, or has unsettled keys."
                    : "";
        } catch (IOException e) {
            return String.valueOf(e.getMessage());
        }
    }

    private void handOver(Switchover switchover, Inflow inflow, String token) throws IOException {
        long timeout = switchover.timeout().toMillis();
        long deadline = clock.millis() + timeout;
        try {
            show(switchover, Switchover.Phase.Fencing, "The old primary is fencing its users.");
            Answer yielded = require(ask(inflow, Request.Verb.YIELD, token, switchover.name(), timeout));
            show(
                    switchover,
                    Switchover.Phase.Draining,
                    "Both sites are fenced, while the old primary's last writes arrive.");
            drain(inflow.progress(), yielded.written(), deadline);
        } catch (Fault fault) {
            rollBack(token, switchover, "The old primary stays, and opens within spec.timeout. " + fault.getMessage());
            ask(inflow, Request.Verb.WITHDRAW, token, switchover.name(), 0);
            return;
        }
        // From here on only the old primary knows, so a new master has to ask it.
        record(entry(token, switchover, Standing.Result.UNDECIDED, ""));
        show(switchover, Switchover.Phase.Deciding, "");
        String refusal =
                ask(inflow, Request.Verb.DECIDE, token, switchover.name(), 0).refusal();
        if (!refusal.isEmpty()) {
            rollBack(token, switchover, refusal);
        }
    }

    private void drain(Progress sync, Map<String, Long> written, long deadline) throws IOException {
        while (!written.entrySet().stream().allMatch(master -> sync.hasReached(master.getKey(), master.getValue()))
                || sync.unsettledKeys() + sync.owedKeys() > 0) {
            if (clock.millis() > deadline) {
                throw new Fault(Reason.STARTING, "Its last writes did not arrive in that time.");
            }
            Worker.pause(DRAIN_LOOK_NANOS);
        }
    }

    private static Answer require(Answer answer) throws Fault {
        if (!answer.refusal().isEmpty()) {
            throw new Fault(Reason.STARTING, answer.refusal());
        }
        return answer;
    }

    /** An entry that has succeeded stays so. */
    private void rollBack(String token, Switchover switchover, String cause) throws Fault {
        record(entry(token, switchover, Standing.Result.ROLLED_BACK, Fault.printable(cause)));
    }

    private void record(Standing.Entry entry) throws Fault {
        warden.change(known -> known.with(List.of(entry)));
    }

    private static Standing.Entry entry(String token, Switchover switchover, Standing.Result result, String message) {
        return new Standing.Entry(token, switchover.name(), result, true, message);
    }

    private Answer ask(Inflow inflow, Request.Verb verb, String token, String name, long timeoutMillis)
            throws IOException {
        return ask(
                inflow,
                new Request(verb, token, name, timeoutMillis, warden.standing().foreign(), Map.of()));
    }

    private Answer ask(Inflow inflow, Request request) throws IOException {
        Source link = links.get(inflow.sources());
        if (link == null) {
            link = inflow.sources().open();
            links.put(inflow.sources(), link);
        }
        String text;
        try {
            text = link.negotiate(Json.write(request));
        } catch (IOException e) {
            requireNonNull(links.remove(inflow.sources())).close();
            throw e;
        }
        Answer answer = Json.read(text, Answer.class, "the other site's answer");
        warden.learn(answer.standing());
        return answer;
    }

    private void show(Switchover switchover, Switchover.Phase phase, String message) {
        Switchover.Step before = steps.put(switchover.name(), new Switchover.Step(phase, Fault.printable(message)));
        if (before == null || before.phase() != phase) {
            LOG.infof("Switchover %s: %s", switchover.name(), phase);
        }
    }
}
