package dev.piper.runtime.sync.apply;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.listen.feed.FrameCommandReader;
import dev.piper.runtime.listen.log.StreamFrame;
import dev.piper.runtime.listen.log.StreamPosition;
import dev.piper.runtime.redis.resp.CommandName;
import dev.piper.runtime.redis.resp.RespCommand;
import dev.piper.runtime.redis.resp.RespException;
import dev.piper.runtime.redis.resp.RespWriter;
import dev.piper.runtime.sync.batch.BatchSender;
import dev.piper.runtime.sync.batch.CommandKeys;
import dev.piper.runtime.sync.batch.PiperKeys;
import dev.piper.runtime.sync.batch.RateLimit;
import dev.piper.runtime.sync.batch.TransactionOrigin;
import dev.piper.runtime.sync.ownership.ManagedKeys;
import dev.piper.runtime.sync.repair.DeadlineIndex;
import dev.piper.runtime.sync.twoway.TwoWayStream;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Decides what each command of the stream becomes in the open batch. A <em>unit</em> is a source transaction or a lone
 * command; a batch ends only between units.
 */
final class StreamTranslator implements FrameCommandReader.Handler {

    private static final byte[] REDO = RespCommand.word("piper-notice 1 REDO ");
    private static final long SLOT_POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
    /** The checkpoint follows writes that are left out at this distance, to stay within the log. */
    private static final long MOST_BYTES_LEFT_OUT = 1024 * 1024;

    private enum Treatment {
        APPLY,
        TOO_OLD,
        /** It was applied by a batch whose replies nobody saw, so its keys get images. */
        REVIEW
    }

    private final SyncContext context;
    private final BatchSender batches;
    private final KeylessCommandTranslator keyless;
    private final @Nullable TwoWayStream inbound;
    private final SyncLoopFilter route;
    private final RateLimit rateLimit;
    private final CommandKeys roles;
    private final BatchWriter writer;
    private final @Nullable KeyedCommandTranslator keyed;
    private final @Nullable SlotWait slotWait;
    private final ExcludedCommands excluded;
    private final BatchTotals unit = new BatchTotals();
    private final BatchTotals batch;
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

    StreamTranslator(
            SyncContext context,
            ManagedKeys managedKeys,
            BatchCommitter committer,
            DeadlineIndex deadlines,
            ScopedFlushes flushes,
            StreamRange range) {
        this.context = context;
        batches = committer.batches();
        keyless = new KeylessCommandTranslator(
                context,
                managedKeys,
                batches,
                deadlines,
                flushes,
                unit,
                range.from().libraries(),
                committer.inbound());
        inbound = committer.inbound();
        route = committer.route();
        batch = committer.openTally();
        rateLimit = context.pace().share();
        roles = new CommandKeys(managedKeys.target().dialect());
        writer = new BatchWriter(managedKeys.target(), batches, committer.owed(), deadlines, inbound);
        keyed = managedKeys.isPlain() ? null : new KeyedCommandTranslator(managedKeys, writer);
        slotWait = managedKeys.ownership() == null ? null : new SlotWait(managedKeys, managedKeys.ownership());
        excluded = new ExcludedCommands(context.settings().excludedCommands());
        Duration maxAge = context.settings().maxAge();
        maxAgeMillis = maxAge == null ? -1 : maxAge.toMillis();
        StreamPosition applied = range.from().position();
        replicationId = applied.replicationId();
        appliedUpTo = applied.offset();
        imagesUntil = range.from().imagesUntil();
        database = range.readFrom().database();
        settledOffset = range.readFrom().offset();
        settledDatabase = database;
        writtenOffset = applied.offset();
        writtenDatabase = applied.database();
    }

    void nextFrame(StreamFrame frame) {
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
    StreamPosition settled() {
        return new StreamPosition(replicationId, settledOffset, settledDatabase);
    }

    /** The end of the last unit that was more than a ping. A failover that loses only pings leaves this one good. */
    StreamPosition written() {
        return new StreamPosition(replicationId, writtenOffset, writtenDatabase);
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
        return inUnit || rateLimit.waitNanos() == 0;
    }

    /** How long to pause before the rest of a frame. */
    long waitNanos() {
        boolean waited = waitsForSlot;
        waitsForSlot = false;
        return waited ? SLOT_POLL_NANOS : inUnit ? 0 : rateLimit.waitNanos();
    }

    @Override
    public boolean isReadyFor(RespCommand command) throws IOException {
        boolean ofPiper =
                command.count() > 1 && PiperKeys.isPipers(command.bytes(), command.offset(1), command.length(1));
        if (slotWait == null && !ofPiper && !route.differsFromBatch()) {
            return true;
        }
        CommandName verb = command.verb();
        if (TransactionOrigin.isSetBy(verb, command)) {
            waitsForSlot = !route.isReadyFor(TransactionOrigin.parse(command.text(2)));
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
        waitsForSlot = slotWait != null
                && !excluded.contains(command)
                && !isImported(verb, command)
                && slotWait.mustWait(verb, command, database, settledOffset);
        return !waitsForSlot;
    }

    /** A two-way target has these keys already, with writes of its own that an import would undo. */
    private boolean isImported(CommandName verb, RespCommand command) throws RespException {
        if (inbound == null || slotWait == null || command.count() < 2 || CommandKeys.isKeyless(verb)) {
            return false;
        }
        int key = roles.firstKey(verb, command);
        return inbound.reading().isImporting(command.bytes(), command.offset(key), command.length(key));
    }

    private Treatment nextTreatment() {
        return settledOffset < appliedUpTo ? Treatment.REVIEW : frameTooOld ? Treatment.TOO_OLD : Treatment.APPLY;
    }

    @Override
    public void begin(RespCommand command) throws IOException {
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
        CommandName verb = command.verb();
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
                    if (verb == CommandName.CLUSTER && !excluded.contains(command)) {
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

    private boolean staysBehind(CommandName verb, RespCommand command) throws IOException {
        if (verb == CommandName.PUBLISH) {
            return command.isSentinelHello();
        }
        if (command.count() < 2 || !PiperKeys.staysBehind(command.bytes(), command.offset(1), command.length(1))) {
            return false;
        }
        boolean listens = inbound != null && verb == CommandName.SET && !isImported(verb, command);
        if (TransactionOrigin.isSetBy(verb, command)) {
            TransactionOrigin origin = TransactionOrigin.parse(command.text(2));
            route.meet(origin);
            if (listens) {
                requireNonNull(inbound).meet(command.copy(1), origin);
            }
        } else if (listens && PiperKeys.isNotice(command)) {
            hearing = treatment == Treatment.APPLY;
            if (command.startsWith(2, REDO)) {
                route.dropRest();
            }
        } else if (listens && treatment == Treatment.APPLY) {
            unit.consumes |= requireNonNull(inbound).fence().meet(command);
        }
        // The source waits to hear that its horizon has been passed.
        unit.consumes |= listens && treatment == Treatment.APPLY && (hearing || PiperKeys.isHorizon(command));
        return roles.writesOnlyItsFirstKey(verb, command, database);
    }

    private void write(CommandName verb, RespCommand command) throws IOException {
        boolean reviewing = treatment == Treatment.REVIEW;
        if (treatment == Treatment.TOO_OLD || excluded.contains(command) || keyless.leavesOut(command, reviewing)) {
            unit.consumes |= !reviewing;
            unit.skipped += reviewing ? 0 : 1;
        } else if (CommandKeys.isKeyless(verb) || verb == CommandName.PUBLISH || verb == CommandName.SPUBLISH) {
            if (!reviewing && !keyless.staysAtFencedSource(command, database)) {
                writeKeyless(verb, command);
            }
        } else {
            boolean byImages = reviewing
                    || settledOffset < imagesUntil
                    || keyless.isSweptAhead(settledOffset)
                    || (slotWait != null && !slotWait.isHeld());
            writer.prepare(settledOffset, capturedAt, byImages);
            if (inbound != null && command.count() > 1) {
                int key = slotWait == null ? 1 : roles.firstKey(verb, command);
                inbound.prepare(capturedAt, command.bytes(), command.offset(key), command.length(key));
            }
            writing = true;
            narrowing = keyed != null && !keyed.letsPass(verb, command);
            if (keyed != null && narrowing) {
                keyed.begin(verb, command, database);
                return;
            }
            if (!command.isWhole() && command.count() < 2) {
                context.progress()
                        .warn(
                                "long key",
                                "The source has a key whose name is over 512 KiB long. Piper cannot"
                                        + " tell if the target expires it early.");
            }
            writer.select(database);
            writer.begin(verb, command);
        }
    }

    private void writeKeyless(CommandName verb, RespCommand command) throws IOException {
        if (settledOffset < imagesUntil) {
            KeylessCommandTranslator.requireRepeatable(verb);
        }
        if (!keyless.passes(verb, command, database, settled())) {
            return;
        }
        writer.prepare(settledOffset, capturedAt, false);
        writer.select(keyed == null ? database : 0);
        writing = true;
        unit.keyless |= CommandKeys.isKeyless(verb);
        RespWriter standIn = verb == CommandName.FUNCTION ? keyless.function(command, settled()) : null;
        if (standIn != null) {
            writer.replace(standIn);
        } else {
            writer.begin(verb, command);
        }
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) throws IOException {
        if (hearing) {
            requireNonNull(inbound).gather(bytes, from, to);
        } else if (narrowing) {
            requireNonNull(keyed).bytes(bytes, from, to);
        } else if (writing) {
            writer.bytes(bytes, from, to);
        }
    }

    @Override
    public void end(long offset) throws IOException {
        if (hearing) {
            unit.repaired += requireNonNull(inbound).hear(database, capturedAt) ? 1 : 0;
        } else if (narrowing) {
            requireNonNull(keyed).end(offset);
        } else if (writing) {
            writer.end(offset);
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
        if (writer.hasEmitted()) {
            unit.applied++;
            rateLimit.spend(1);
        }
        unit.consumes |= writer.hasEmitted() || offset - writtenOffset > MOST_BYTES_LEFT_OUT;
    }
}
