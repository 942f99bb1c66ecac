package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.Log;
import dev.piper.runtime.log.Run;
import dev.piper.runtime.redis.Address;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Supplier;

/** A slave's work on one listen: keeps its log a copy of the master's. */
final class Mirror {
    private final Listen listen;
    private final Address masterAddress;
    private final Supplier<Source> master;
    private final Bulletin bulletin;
    private final Backoff backoff = new Backoff(Duration.ofMillis(50), Duration.ofSeconds(1));

    Mirror(Listen listen, Address masterAddress, Supplier<Source> master) {
        this.listen = listen;
        this.masterAddress = masterAddress;
        this.master = master;
        bulletin = listen.bulletin();
    }

    void run(Worker worker) throws InterruptedException {
        while (!worker.stopping()) {
            try (Source source = master.get()) {
                attempt(source);
            } catch (IOException | RuntimeException e) {
                if (worker.stopping()) {
                    return;
                }
                Fault fault = Fault.unexpected(e);
                bulletin.trouble(fault);
                switch (fault.reason()) {
                    case LINK_UNREACHABLE, LINK_REJECTED, LOG_GAP, STORAGE_FAILED, STARTING, INTERNAL_ERROR -> {}
                    // The master answers, and has no log to copy.
                    default -> listen.caughtUp();
                }
            }
            Thread.sleep(backoff.nextMillis());
        }
    }

    private void attempt(Source source) throws IOException {
        Log log = listen.log();
        Run before = log.current();
        Description described = source.describe(before == null ? null : before.endPosition());
        Fault trouble = described.tick().trouble();
        if (before != null && !described.continues() && trouble != null) {
            // A master that has not reached the source yet may know less than this log does.
            throw trouble;
        }
        Run run = LogCopier.runToExtend(log, described, described.earliest());
        bulletin.connected(masterAddress, null, run.endPosition(), trouble);
        new LogCopier(listen, run, bulletin::publish).copy(source, () -> {
            Tick tick = bulletin.tick();
            if (run.end() >= described.latest().offset() && tick.offset() - run.end() < Frame.MAX_LENGTH) {
                listen.caughtUp();
                backoff.reset();
            }
            return false;
        });
    }
}
