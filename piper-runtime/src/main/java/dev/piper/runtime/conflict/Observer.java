package dev.piper.runtime.conflict;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.feed.Splitter;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.AtomicMigration;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Reads one of a site's own streams into its court. One thread feeds it. */
public final class Observer implements CommandReader.Handler {
    private static final byte[] SREM = Command.word("SREM");

    private final Court court;
    private final Track track;
    private final Write write = new Write();
    private final Effects effects;
    private final Effects.Visitor own = this::own;
    private final Effects.Visitor arrived = this::arrived;
    private final CommandReader reader = new CommandReader(this);
    private final Splitter splitter = new Splitter(this::ownKey);
    private final RespWriter gathered = new RespWriter();
    private final Map<String, byte[]> checkpoints = new ConcurrentHashMap<>();
    private History history;

    private long idValidUpTo = -1;
    private long commandStart;
    private long capturedAt;
    private long clockOffset;
    private int database;

    private boolean inTransaction;
    private Author author = Author.USERS;
    private Rest rest = Rest.IGNORED;
    private final AtomicLong flushes = new AtomicLong();

    private enum Author {
        USERS,
        ONE_WAY_SYNC,
        TWO_WAY_SYNC
    }

    /** What becomes of the bytes of a command that is only partly there. */
    private enum Rest {
        IGNORED,
        DELETED_KEYS,
        WRITTEN_KEYS,
        GATHERED
    }

    public Observer(Court court, String shard, History history, Dialect dialect) {
        this.court = court;
        this.history = history;
        track = requireNonNull(court.ledger.tracks.get(shard));
        effects = new Effects(dialect, write);
        commandStart = track.horizon.position().offset();
        database = track.horizon.position().database();
    }

    public void follow(History next) {
        synchronized (court) {
            history = next;
            idValidUpTo = -1;
            court.ledger.own(track, Checkpoint.mark(next.currentId()));
        }
    }

    /** Takes how far the Redis's clock is ahead of this piper's. */
    public void clockOffset(long millis) {
        clockOffset = millis;
    }

    public void read(Frame frame) throws IOException {
        synchronized (court) {
            capturedAt = frame.capturedAt;
            court.ledger.deadlines.setTime(capturedAt + clockOffset);
            try {
                reader.read(frame);
            } catch (IllegalArgumentException | IndexOutOfBoundsException | BufferUnderflowException e) {
                throw Fault.of(
                        e, Reason.CHECKPOINT_MISMATCH, "Cannot read what a piper has written to this site's Redis");
            }
        }
    }

    /** Offers the place that has been reached as a horizon, if it is between transactions. */
    public void milestone() {
        if (!inTransaction && reader.isBetweenCommands()) {
            synchronized (court) {
                track.milestone(new Position(history.currentId(), commandStart, database));
            }
        }
    }

    /** The last value that this checkpoint had. */
    public byte @Nullable [] remembered(byte[] key) {
        return checkpoints.get(new String(key, UTF_8));
    }

    /** How often the site has lost Piper's own keys. */
    public long flushes() {
        return flushes.get();
    }

    /** What a two-way sync wrote is in its notes. */
    @Override
    public boolean wantsOnlyLandmarks() {
        return author == Author.TWO_WAY_SYNC;
    }

    @Override
    public void jumpedTo(long offset) {
        commandStart = offset;
    }

    @Override
    public void begin(Command command) throws IOException {
        rest = Rest.IGNORED;
        Verb verb = command.verb();
        track.hereOffset = commandStart + 1;
        if (track.hereOffset > idValidUpTo) {
            track.hereId = court.ledger.own(track, Cut.idAt(history, track.hereOffset));
            idValidUpTo = Cut.endOfIdAt(history, track.hereOffset);
        }
        switch (verb) {
            case MULTI, EXEC -> inTransaction = verb == Verb.MULTI;
            case SELECT -> database = (int) command.number(1);
            case FLUSHALL, FLUSHDB, SWAPDB -> flush();
            case CLUSTER, TRIMSLOTS -> {
                track.reading.imports().meet(command);
                if (!AtomicMigration.dropped(command).isEmpty()) {
                    flush();
                }
            }
            case PING, REPLCONF, PUBLISH, SPUBLISH, FUNCTION, SCRIPT, EVAL, EVALSHA, FCALL -> {}
            default -> {
                if (command.count() > 1
                        && KeyRoles.step(verb) == 0
                        && OwnKeys.staysBehind(command.bytes(), command.offset(1), command.length(1))) {
                    ofPiper(verb, command);
                } else if (author == Author.USERS || (author == Author.TWO_WAY_SYNC && Gate.isByRedis(command))) {
                    ofUsers(verb, command);
                }
            }
        }
    }

    private void ofUsers(Verb verb, Command command) throws IOException {
        if (KeyRoles.step(verb) > 0 && !command.isWhole()) {
            rest = KeyRoles.step(verb) == 1 ? Rest.DELETED_KEYS : Rest.WRITTEN_KEYS;
            splitter.begin(KeyRoles.step(verb));
        } else if (verb == Verb.MSETEX && !command.isWhole()) {
            rest = Rest.WRITTEN_KEYS;
            splitter.beginMsetex(command);
        } else {
            effects.read(verb, command, database);
            effects.forEach(verb, command, database, capturedAt + clockOffset, own);
        }
    }

    private boolean ownKey(byte[] key, int length, RespWriter unused) throws Fault {
        write.on(rest == Rest.DELETED_KEYS ? Kind.DELETE : Kind.OVERWRITE, database, key, 0, length);
        write.deadline = Deadlines.NONE;
        own(write);
        return false;
    }

    private void own(Write next) throws Fault {
        Deadlines deadlines = court.ledger.deadlines;
        long print = court.ledger.print(next);
        long before = deadlines.known(print);
        boolean hadDeadline =
                next.kind == Kind.DELETE ? Deadlines.mayHavePassed(before, deadlines.now()) : before != Deadlines.NONE;
        if (deadlines.follow(print, next) && track.isFenced()) {
            court.deadlineSetWhileFenced(next);
        }
        if (next.kind == Kind.DELETE && !next.tied && track.isFenced()) {
            next.kind = Kind.DELETED_WHILE_FENCED;
        }
        if (!track.reading.isImporting(next.bytes, next.keyOffset, next.keyLength)) {
            court.referee.own(track, asOwn(next), print, hadDeadline ? Entry.VOLATILE : 0);
        }
    }

    private Write asOwn(Write next) {
        next.lane = Streams.OWN;
        next.id = court.ledger.streams.id(track.hereId);
        next.offset = track.hereOffset;
        next.stamp = capturedAt;
        return next;
    }

    private void arrived(Write next) throws Fault {
        court.referee.arrived(track, next);
    }

    private void flush() {
        flushes.incrementAndGet();
        court.ledger.deadlines.forgetAll();
        if (author == Author.USERS) {
            court.ledger.flush(track, capturedAt);
        }
    }

    private void ofPiper(Verb verb, Command command) throws IOException {
        byte[] key = command.copy(1);
        boolean imported = track.reading.isImporting(key, 0, key.length);
        if (Marker.isSetBy(verb, command)) {
            mark(key, command, imported);
        } else if (imported) {
            return;
        } else if (verb == Verb.SET && !command.isWhole()) {
            rest = Rest.GATHERED;
        } else if (verb == Verb.SET && OwnKeys.isFence(key, court.listen)) {
            track.reading.meet(FenceMark.parse(command.text(2)));
            court.fenceChanged();
        } else if (verb == Verb.SET && OwnKeys.isNote(key)) {
            write.lane = OwnKeys.laneOf(key);
            Notes.read(ByteBuffer.wrap(command.bytes(), command.offset(2), command.length(2)), write, arrived);
        } else if (verb == Verb.SET && OwnKeys.isNotice(command)) {
            Notice notice = Notice.parse(command.bytes(), command.offset(2), command.length(2));
            author = notice.type() == Notice.Type.REDO ? Author.TWO_WAY_SYNC : author;
            write.on(Kind.IMAGE, database, notice.key(), 0, notice.key().length);
            court.referee.own(track, asOwn(write), notice);
        } else if (command.is(0, SREM) && OwnKeys.mayAddDebts(command) && isOfPeer(key)) {
            for (int member = 2; member < command.count(); member++) {
                write.on(Kind.DOUBT, database, command.bytes(), command.offset(member), command.length(member));
                court.referee.doubt(track, write, OwnKeys.laneOf(key));
            }
        }
    }

    /** What a one-way sync brings is the site's own, unless that sync has since been made two-way. */
    private void mark(byte[] key, Command command, boolean imported) {
        String text = command.text(2);
        Marker marker = Marker.parse(text);
        if (author == Author.USERS && court.rules.contains(Rule.ONCE)) {
            author = marker.twoWay() ? Author.TWO_WAY_SYNC : isOfPeer(key) ? Author.ONE_WAY_SYNC : Author.USERS;
        }
        if (!marker.passage().isEmpty() && !imported) {
            track.reading.meet(key, marker);
        }
        if (!OwnKeys.isSlotMark(key)) {
            checkpoints.put(new String(key, UTF_8), command.copy(2));
        }
    }

    private boolean isOfPeer(byte[] key) {
        return court.sites.contains(Streams.siteOf(OwnKeys.laneOf(key)));
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) throws IOException {
        if (rest == Rest.GATHERED) {
            Gate.gather(gathered, bytes, from, to);
        } else if (rest != Rest.IGNORED) {
            splitter.take(bytes, from, to, gathered);
        }
    }

    @Override
    public void end(long offset) throws IOException {
        if (rest == Rest.GATHERED) {
            Command whole = new Command();
            whole.parse(gathered.bytes(), 0, gathered.size());
            ofPiper(Verb.SET, whole);
            gathered.clear();
        }
        commandStart = offset;
        if (!inTransaction) {
            author = Author.USERS;
            track.reading.endUnit();
        }
    }
}
