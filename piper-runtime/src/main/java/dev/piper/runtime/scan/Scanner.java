package dev.piper.runtime.scan;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.feed.PlacedImages;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.redis.Slots;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Keeps a transcript in step with one server, for as long as its two connections last. One thread calls it, in turns. */
public final class Scanner implements AutoCloseable {
    private static final long IDLE_MILLIS = 50;

    private final RedisConnection connection;
    private final Transcript transcript;
    private final Requests requests;
    private final Clock clock;
    private final KeyReader reader;
    private final Libraries libraries;
    private final Notifications notifications;
    private final Hearing hearing;
    private final Schedule schedule;
    private final Rests rests;
    private @Nullable Pass pass;
    private @Nullable CompletableFuture<Snapshot> promised;
    private boolean hasSnapshot;
    private boolean librariesChanged;
    private long heard;
    private long heardWrites;

    /** {@code subscriber} is a second connection to the same server. The caller closes both. */
    public Scanner(
            Locator.Found server,
            RedisConnection subscriber,
            Transcript transcript,
            Requests requests,
            Duration interval,
            Clock clock)
            throws IOException {
        this.transcript = transcript;
        this.requests = requests;
        this.clock = clock;
        connection = server.connection();
        reader = new KeyReader(connection, server.info(), transcript.scratch());
        reader.requireRights();
        libraries = new Libraries(connection);
        schedule = new Schedule(interval, clock);
        rests = new Rests(clock);
        notifications = new Notifications(subscriber, transcript.scratch());
        hearing = new Hearing(connection, notifications);
    }

    /** Comes first. Returns whether the log's run goes on; a new one cannot be read until its first scan has ended. */
    public boolean start() throws IOException {
        Vitals now = reader.vitals();
        hasSnapshot = transcript.takeUp(now);
        // Nothing could be heard of what was written before.
        transcript.advance(now);
        return hasSnapshot;
    }

    public boolean hasSnapshot() {
        return hasSnapshot;
    }

    /** Does a little of all that is waiting, or else waits a moment. Returns the end of the log. */
    public Position turn() throws IOException {
        Requests.ForImages wanted = requests.takeImages();
        if (wanted != null) {
            wanted.answer().complete(images(wanted.database(), wanted.keys()));
        }
        if (librariesChanged) {
            librariesChanged = false;
            readLibraries();
        }
        List<SourceKey> written = notifications.take(pass == null && wanted == null ? IDLE_MILLIS : 0);
        long taken = notifications.takenUpTo();
        read(rests.admit(written, schedule.asOf()), true, value -> {});
        if (pass == null) {
            beginScanIfDue();
        } else {
            advance(pass);
        }
        Position end = transcript.flush();
        schedule.read(taken);
        transcript.completeAsOf(asOf());
        return end;
    }

    /** Looks at the server's counters, and proves that notifications still come. */
    public void sample() throws IOException {
        long now = clock.millis();
        schedule.sampled(now, look());
    }

    /** For keys that have come or gone without a notification. */
    public void scanSoon() {
        schedule.scanSoon();
    }

    /** The log as it is now is complete up to {@code takenAt}. {@code held} is null unless the source is a shard. */
    public Tick tick(long clockOffset, @Nullable Slots held) throws IOException {
        long asOf = asOf();
        return new Tick(
                transcript.flush().offset(),
                asOf,
                asOf == 0 ? 0 : asOf + clockOffset,
                transcript.logRoom(),
                held == null ? null : held.plus(transcript.slotsWithKeys()),
                null);
    }

    public long asOf() {
        return rests.limit(schedule.asOf());
    }

    public @Nullable String notificationWarning() {
        return hearing.warning();
    }

    public @Nullable String functionWarning() {
        return libraries.warning();
    }

    private void beginScanIfDue() throws IOException {
        promised = requests.takeSnapshot();
        if (promised != null || schedule.isDue() || transcript.isBloated()) {
            long now = clock.millis();
            look();
            schedule.scanBegan(now);
            readLibraries();
            transcript.beginScan(promised != null || !hasSnapshot);
            pass = new Pass(reader, transcript);
        }
    }

    private void advance(Pass running) throws IOException {
        List<SourceKey> keys = running.next();
        if (keys != null) {
            read(keys, false, value -> {});
            return;
        }
        Snapshot snapshot = transcript.endScan();
        if (promised != null) {
            promised.complete(requireNonNull(snapshot));
        }
        pass = null;
        hasSnapshot = true;
        schedule.scanEnded();
    }

    private void read(List<SourceKey> keys, boolean notified, KeyReader.Visitor also) throws IOException {
        List<Value> vanished = new ArrayList<>();
        long began = clock.millis();
        reader.read(keys, value -> {
            if (!value.exists() && (value.redirected() || !notified) && transcript.holds(value.key())) {
                vanished.add(value);
            } else {
                transcript.accept(value, reader.toleranceMillis());
            }
            if (value.isLarge() && notified) {
                rests.begin(value.key(), began);
            }
            also.visit(value);
        });
        if (!vanished.isEmpty()) {
            // These are deletes only if the server has not been flushed, nor lost its place to another.
            look();
            for (Value value : vanished) {
                transcript.accept(value, 0);
            }
        }
    }

    /** Returns how many keys have to be taken to cover all writes so far. */
    private long look() throws IOException {
        long heardBefore = heard;
        long writesBefore = heardWrites;
        heard = notifications.heard();
        heardWrites = notifications.heardWrites();
        Vitals before = transcript.vitals();
        Vitals now = reader.vitals();
        if (!now.lifetime().equals(before.lifetime())
                || now.info().text("master_link_status").equals("down")) {
            throw Side.SOURCE.unready(connection.address(), "has changed its role, or lost its master");
        }
        long queued = notifications.catchUp();
        transcript.advance(now);
        librariesChanged |= now.changedFunctions(before);
        boolean wasDeaf = hearing.warning() != null;
        hearing.check(before, now, notifications.heardWrites() - writesBefore);
        boolean deaf = hearing.warning() != null;
        // Where a provider hides the counters of commands, this is all that shows of a flush.
        boolean shrank = before.keys() - now.keys() > notifications.heard() - heardBefore;
        if (notifications.takeOverflow() || now.wiped(before) || (!deaf && (shrank || wasDeaf))) {
            schedule.scanSoon();
        } else if (deaf && (shrank || now.grew("rdb_changes_since_last_save", before))) {
            schedule.doubt();
        }
        return queued;
    }

    private void readLibraries() throws IOException {
        Map<String, byte[]> found = libraries.read();
        if (found != null) {
            transcript.accept(found);
        }
    }

    /** The log gets them too, so that it stays true that a target holds what the log last said. */
    private PlacedImages images(int database, List<byte[]> names) throws IOException {
        ImageChoice choice = new ImageChoice(database);
        read(choice.choose(names, reader), false, choice::add);
        return new PlacedImages(choice.images(), transcript.flush());
    }

    @Override
    public void close() throws IOException {
        notifications.close();
    }
}
