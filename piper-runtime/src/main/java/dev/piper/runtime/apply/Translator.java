package dev.piper.runtime.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Batches;
import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.Marker;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.batch.Pace;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.repair.DeadlineIndex;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.territory.Territory;
import dev.piper.runtime.twoway.Inbound;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Decides what each command of the stream becomes in the open batch. A <em>unit</em> is a source transaction or a lone
 * command; a batch ends only between units.
 */
final class Translator implements CommandReader.Handler {

    private static final byte[] REDO = Command.word("piper-notice 1 REDO ");
    private static final long SLOT_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
    /** The checkpoint follows writes that are left out at this distance, to stay within the log. */
    private static final long MOST_BYTES_LEFT_OUT = 1024 * 1024;

    private enum Treatment {
        APPLY,
        TOO_OLD,
        /** It was applied by a batch whose replies nobody saw, so its keys get images. */
        REVIEW
    }

    private final Context context;
    private final Batches batches;
    private final Keyless keyless;
    private final @Nullable Inbound inbound;
    private final Route route;
    private final Pace pace;
    private final KeyRoles roles;
    private final Emitter emitter;
    private final @Nullable Narrower narrower;
    private final @Nullable Turnstile turnstile;
    private final ExcludedCommands excluded;
    private final Tally unit = new Tally();
    private final Tally batch;
    private final long appliedUpTo;
    private final long imagesUntil;
    private final long maxAgeMillis;
    private String replicationId;
    private Treatment treatment = Treatment.APPLY;
    private boolean inUnit;
    private boolean inTransaction;
    private boolean writing;
    private boolean narrowing;
    private boolean waitsForSlot;
    private boolean hearing;
    private boolean changesRoute;
    private int database;
    private long capturedAt;
    private boolean frameTooOld;
    private long settledOffset;
    private int settledDatabase;
    private long writtenOffset;
    private int writtenDatabase;

    Translator(
            Context context,
            Territory territory,
            Committer committer,
            DeadlineIndex deadlines,
            Flushes flushes,
            Stretch stretch) {
        this.context = context;
        batches = committer.batches();
        keyless = new Keyless(
                context,
                territory,
                batches,
                deadlines,
                flushes,
                unit,
                stretch.from().libraries(),
                committer.inbound());
        inbound = committer.inbound();
        route = committer.route();
        batch = committer.openTally();
        pace = context.pace().share();
        roles = new KeyRoles(territory.target().dialect());
        emitter = new Emitter(territory.target(), batches, committer.debts(), deadlines, inbound);
        narrower = territory.isPlain() ? null : new Narrower(territory, emitter);
        turnstile = territory.tenure() == null ? null : new Turnstile(territory, territory.tenure());
        excluded = new ExcludedCommands(context.settings().excludedCommands());
        Duration maxAge = context.settings().maxAge();
        maxAgeMillis = maxAge == null ? -1 : maxAge.toMillis();
        Position applied = stretch.from().position();
        replicationId = applied.replicationId();
        appliedUpTo = applied.offset();
        imagesUntil = stretch.from().imagesUntil();
        database = stretch.readFrom().database();
        settledOffset = stretch.readFrom().offset();
        settledDatabase = database;
        writtenOffset = applied.offset();
        writtenDatabase = applied.database();
    }

    void nextFrame(Frame frame) {
        capturedAt = frame.capturedAt;
        frameTooOld = maxAgeMillis >= 0 && context.clock().millis() - capturedAt > maxAgeMillis;
    }

    void nextHistory(String currentId) {
        replicationId = currentId;
    }

    /** Whether a batch may end here. */
    boolean isBetweenUnits() {
        return !inUnit && settledOffset >= appliedUpTo;
    }

    /** Whether the batch has to end in front of this unit, which has come by another route. */
    boolean needsEmptyBatch() {
        return changesRoute && !batches.isEmpty() && settledOffset >= appliedUpTo;
    }

    long settledOffset() {
        return settledOffset;
    }

    /** The end of the last whole unit. */
    Position settled() {
        return new Position(replicationId, settledOffset, settledDatabase);
    }

    /** The end of the last unit that was more than a ping. A failover that loses only pings leaves this one good. */
    Position written() {
        return new Position(replicationId, writtenOffset, writtenDatabase);
    }

    /** Takes an unfinished unit out of the batch. Returns false if that is too late. */
    boolean abandonUnit() {
        if (inUnit && !(batches.rollBack() && (inbound == null || inbound.abandonUnit()))) {
            return false;
        }
        inUnit = false;
        return isBetweenUnits();
    }

    @Override
    public boolean wantsMore() {
        return inUnit || pace.waitNanos() == 0;
    }

    /** How long to pause before the rest of a frame. */
    long waitNanos() {
        boolean waited = waitsForSlot;
        waitsForSlot = false;
        return waited ? SLOT_POLL_NANOS : inUnit ? 0 : pace.waitNanos();
    }

    @Override
    public boolean isReadyFor(Command command) throws IOException {
        boolean ofPiper =
                command.count() > 1 && OwnKeys.isPipers(command.bytes(), command.offset(1), command.length(1));
        if (turnstile == null && !ofPiper && !route.differsFromBatch()) {
            return true;
        }
        Verb verb = command.verb();
        if (Marker.isSetBy(verb, command)) {
            waitsForSlot = !route.isReadyFor(Marker.parse(command.text(2)));
            return !waitsForSlot;
        }
        if (verb.isControl() || route.drops(command) || (inUnit ? treatment : nextTreatment()) != Treatment.APPLY) {
            return true;
        }
        changesRoute = route.differsFromBatch() && !unit.consumes;
        if (needsEmptyBatch()) {
            return false;
        }
        if (changesRoute) {
            route.adopt(batches);
            changesRoute = false;
        }
        waitsForSlot = turnstile != null
                && !excluded.contains(command)
                && !isImported(verb, command)
                && turnstile.mustWait(verb, command, database, settledOffset);
        return !waitsForSlot;
    }

    /** A two-way target has these keys already, with writes of its own that an import would undo. */
    private boolean isImported(Verb verb, Command command) throws RespException {
        if (inbound == null || turnstile == null || command.count() < 2 || KeyRoles.isKeyless(verb)) {
            return false;
        }
        int key = roles.firstKey(verb, command);
        return inbound.reading().isImporting(command.bytes(), command.offset(key), command.length(key));
    }

    private Treatment nextTreatment() {
        return settledOffset < appliedUpTo ? Treatment.REVIEW : frameTooOld ? Treatment.TOO_OLD : Treatment.APPLY;
    }

    @Override
    public void begin(Command command) throws IOException {
        if (!inUnit) {
            inUnit = true;
            if (inbound != null) {
                inbound.beginUnit(settledOffset);
            }
            batches.mark();
            treatment = nextTreatment();
        }
        writing = false;
        narrowing = false;
        hearing = false;
        if (inbound != null) {
            inbound.fence().prepare(command, capturedAt);
        }
        Verb verb = command.verb();
        switch (verb) {
            case MULTI -> inTransaction = true;
            case EXEC -> inTransaction = false;
            case SELECT -> database = (int) command.number(1);
            case PING, REPLCONF -> {}
            case CLUSTER, TRIMSLOTS -> {
                if (inbound != null) {
                    inbound.reading().imports().meet(command);
                }
                if (treatment != Treatment.REVIEW && !keyless.staysAtFencedSource(command, database)) {
                    if (verb == Verb.CLUSTER && !excluded.contains(command)) {
                        keyless.requireUnderstood(command);
                    }
                    keyless.cluster(command, settled());
                }
            }
            default -> {
                if (!staysBehind(verb, command) && !route.drops(command) && !isImported(verb, command)) {
                    write(verb, command);
                }
            }
        }
    }

    private boolean staysBehind(Verb verb, Command command) throws IOException {
        if (verb == Verb.PUBLISH) {
            return command.isSentinelHello();
        }
        if (command.count() < 2 || !OwnKeys.staysBehind(command.bytes(), command.offset(1), command.length(1))) {
            return false;
        }
        boolean listens = inbound != null && verb == Verb.SET && !isImported(verb, command);
        if (Marker.isSetBy(verb, command)) {
            Marker marker = Marker.parse(command.text(2));
            route.meet(marker);
            if (listens) {
                requireNonNull(inbound).meet(command.copy(1), marker);
            }
        } else if (listens && OwnKeys.isNotice(command)) {
            hearing = treatment == Treatment.APPLY;
            if (command.startsWith(2, REDO)) {
                route.dropRest();
            }
        } else if (listens && treatment == Treatment.APPLY) {
            unit.consumes |= requireNonNull(inbound).fence().meet(command);
        }
        // The source waits to hear that its horizon has been passed.
        unit.consumes |= listens && treatment == Treatment.APPLY && (hearing || OwnKeys.isHorizon(command));
        return roles.writesOnlyItsFirstKey(verb, command, database);
    }

    private void write(Verb verb, Command command) throws IOException {
        boolean reviewing = treatment == Treatment.REVIEW;
        if (treatment == Treatment.TOO_OLD || excluded.contains(command) || keyless.leavesOut(command, reviewing)) {
            unit.consumes |= !reviewing;
            unit.skipped += reviewing ? 0 : 1;
        } else if (KeyRoles.isKeyless(verb) || verb == Verb.PUBLISH || verb == Verb.SPUBLISH) {
            if (!reviewing && !keyless.staysAtFencedSource(command, database)) {
                writeKeyless(verb, command);
            }
        } else {
            boolean byImages = reviewing
                    || settledOffset < imagesUntil
                    || keyless.isSweptAhead(settledOffset)
                    || (turnstile != null && !turnstile.isHeld());
            emitter.prepare(settledOffset, capturedAt, byImages);
            if (inbound != null && command.count() > 1) {
                int key = turnstile == null ? 1 : roles.firstKey(verb, command);
                inbound.prepare(capturedAt, command.bytes(), command.offset(key), command.length(key));
            }
            writing = true;
            narrowing = narrower != null && !narrower.letsPass(verb, command);
            if (narrower != null && narrowing) {
                narrower.begin(verb, command, database);
                return;
            }
            if (!command.isWhole() && command.count() < 2) {
                context.progress()
                        .warn(
                                "long key",
                                "The source has a key whose name is over 512 KiB long. Piper cannot"
                                        + " tell if the target expires it early.");
            }
            emitter.select(database);
            emitter.begin(verb, command);
        }
    }

    private void writeKeyless(Verb verb, Command command) throws IOException {
        if (settledOffset < imagesUntil) {
            Keyless.requireRepeatable(verb);
        }
        if (!keyless.passes(verb, command, database, settled())) {
            return;
        }
        emitter.prepare(settledOffset, capturedAt, false);
        emitter.select(narrower == null ? database : 0);
        writing = true;
        unit.keyless |= KeyRoles.isKeyless(verb);
        RespWriter standIn = verb == Verb.FUNCTION ? keyless.function(command, settled()) : null;
        if (standIn != null) {
            emitter.replace(standIn);
        } else {
            emitter.begin(verb, command);
        }
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) throws IOException {
        if (hearing) {
            requireNonNull(inbound).gather(bytes, from, to);
        } else if (narrowing) {
            requireNonNull(narrower).bytes(bytes, from, to);
        } else if (writing) {
            emitter.bytes(bytes, from, to);
        }
    }

    @Override
    public void end(long offset) throws IOException {
        if (hearing) {
            unit.repaired += requireNonNull(inbound).hear(database, capturedAt) ? 1 : 0;
        } else if (narrowing) {
            requireNonNull(narrower).end(offset);
        } else if (writing) {
            emitter.end(offset);
        }
        if (writing && treatment != Treatment.REVIEW) {
            count(offset);
        }
        if (inTransaction) {
            return;
        }
        inUnit = false;
        settledOffset = offset;
        settledDatabase = database;
        unit.consumes |= route.endUnit() && offset - writtenOffset > MOST_BYTES_LEFT_OUT;
        if (unit.consumes) {
            writtenOffset = offset;
            writtenDatabase = database;
            batch.take(unit);
        }
        keyless.endUnit(offset);
        if (inbound != null) {
            inbound.endUnit(offset);
        }
    }

    private void count(long offset) {
        if (emitter.hasEmitted()) {
            unit.applied++;
            pace.spend(1);
        }
        unit.consumes |= emitter.hasEmitted() || offset - writtenOffset > MOST_BYTES_LEFT_OUT;
    }
}
