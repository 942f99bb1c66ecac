package dev.piper.runtime.tools;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.piper.runtime.listen.feed.FrameCommandReader;
import dev.piper.runtime.listen.feed.LogSource;
import dev.piper.runtime.listen.feed.LogSubscription;
import dev.piper.runtime.listen.feed.OffsetSample;
import dev.piper.runtime.listen.log.ReplicationFrame;
import dev.piper.runtime.listen.log.ReplicationIdHistory;
import dev.piper.runtime.listen.log.ReplicationPosition;
import dev.piper.runtime.listen.log.TransactionTracker;
import dev.piper.runtime.redis.rdb.CommandArguments;
import dev.piper.runtime.redis.resp.CommandName;
import dev.piper.runtime.redis.resp.Reply;
import dev.piper.runtime.redis.resp.RespCommand;
import dev.piper.runtime.redis.resp.RespException;
import dev.piper.runtime.redis.resp.RespWriter;
import dev.piper.runtime.sync.batch.SyncBookkeepingKeys;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Writes one stream of a listen as JSON: a line for each transaction or lone write, once all of it is there. */
final class ShardLogTail implements LogSubscription.Events, FrameCommandReader.Handler, Closeable {
    private static final int SMALL_UNIT_BYTES = 1024 * 1024;

    private final String shard;
    private final LogSource source;
    private final JsonLineWriter lines;
    private final LogTailPositions bookmarks;
    private final LogSubscription subscription = new LogSubscription(this, this);
    private final TransactionTracker transactions;
    private final RespWriter unit = new RespWriter();
    private final CommandArguments overflow;
    private final CommandArguments command;

    private long capturedAt;

    private boolean keeping;
    private boolean hasWrites;

    private @Nullable OffsetSample newest;

    /** Closes the source in the end. */
    ShardLogTail(
            String shard,
            LogSource source,
            ReplicationPosition from,
            JsonLineWriter lines,
            LogTailPositions bookmarks,
            Path scratch,
            Runnable wake)
            throws IOException {
        this.shard = shard;
        this.source = source;
        this.lines = lines;
        this.bookmarks = bookmarks;
        overflow = new CommandArguments(scratch);
        command = new CommandArguments(scratch);
        transactions = new TransactionTracker(from);
        subscription.follow(source, from, LogSubscription.ENDLESS, wake);
    }

    boolean poll() throws IOException {
        return subscription.poll();
    }

    /** After the last whole transaction or lone command that it has read. */
    ReplicationPosition position() {
        return transactions.settled();
    }

    /** Whether it has had all that the source had written at some moment. */
    boolean hasCaughtUp() {
        return newest != null && newest.offset() > 0 && transactions.settledOffset() >= newest.offset();
    }

    /** Whether its shard has left the Cluster, and its log has nothing more. */
    boolean isOver() {
        return newest != null && newest.isShardGone() && transactions.settledOffset() >= newest.offset();
    }

    @Override
    public void history(ReplicationIdHistory history) {
        transactions.follow(history.currentId());
    }

    @Override
    public void writes(ReplicationFrame frame) {
        capturedAt = frame.capturedAt;
    }

    @Override
    public void offsetSample(OffsetSample offsetSample) {
        newest = offsetSample;
    }

    @Override
    public void begin(RespCommand next) throws RespException {
        CommandName verb = next.verb();
        transactions.begin(next);
        boolean isWrite = verb == CommandName.PUBLISH
                ? !next.isSentinelHello()
                : !verb.isControl()
                        && (next.count() < 2
                                || !SyncBookkeepingKeys.staysBehind(next.bytes(), next.offset(1), next.length(1)));
        hasWrites |= isWrite;
        keeping = isWrite || verb == CommandName.SELECT;
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) throws IOException {
        if (keeping && unit.raw(bytes, from, to - from).size() > SMALL_UNIT_BYTES) {
            if (overflow.count() == 0) {
                overflow.begin(Long.MAX_VALUE);
            }
            overflow.append(unit.bytes(), 0, unit.size());
            unit.clear();
        }
    }

    @Override
    public void end(long endOffset) throws IOException {
        int databaseBeforeUnit = transactions.settledDatabase();
        if (!transactions.end(endOffset)) {
            return;
        }
        ReplicationPosition position = transactions.settled();
        if (hasWrites) {
            write(databaseBeforeUnit, position);
        }
        // A failover that loses only pings must leave the bookmark good, so it follows those at a distance.
        if (hasWrites
                || endOffset - requireNonNull(bookmarks.byShard().get(shard)).offset() > 256) {
            bookmarks.byShard().put(shard, position);
        }

        hasWrites = false;
        unit.clear();
        overflow.close();
    }

    private void write(int databaseBeforeUnit, ReplicationPosition position) throws IOException {
        InputStream rest = new ByteArrayInputStream(unit.bytes(), 0, unit.size());
        AofOrLogCommandReader input = new AofOrLogCommandReader(
                overflow.count() == 0 ? rest : new SequenceInputStream(overflow.open(0), rest), 0);
        JsonGenerator json = lines.json();
        json.writeStartObject();
        json.writeStringField("position", LogTailPositions.word(shard, position));
        json.writeNumberField("capturedAt", capturedAt);
        json.writeArrayFieldStart("writes");
        for (long in = databaseBeforeUnit; input.next(command); ) {
            if (command.text(0).equalsIgnoreCase("SELECT")) {
                in = Reply.parse(command.text(1));
                continue;
            }
            json.writeStartObject();
            json.writeNumberField("db", in);
            json.writeArrayFieldStart("command");
            for (int index = 0; index < command.count(); index++) {
                lines.bytes(command, index);
            }
            json.writeEndArray();
            json.writeEndObject();
        }
        json.writeEndArray();
        lines.endLine();
    }

    @Override
    public void close() throws IOException {
        subscription.close();
        source.close();
        overflow.close();
        command.close();
    }
}
