package dev.piper.runtime.toolbox;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.rdb.Arguments;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespException;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Writes one stream of a listen as JSON: a line for each transaction or lone write, once all of it is there. */
final class ShardTail implements Feed.Handler, CommandReader.Handler, Closeable {
    private static final int SMALL_UNIT_BYTES = 1024 * 1024;

    private final String shard;
    private final Source source;
    private final JsonLines lines;
    private final Bookmarks bookmarks;
    private final Feed feed;
    private final CommandReader reader = new CommandReader(this);
    private final RespWriter unit = new RespWriter();
    private final Arguments overflow;
    private final Arguments command;
    private String replicationId;
    private int database;
    private int databaseBeforeUnit;
    private long capturedAt;
    private boolean inTransaction;
    private boolean keeping;
    private boolean hasWrites;
    private long offset;
    private @Nullable Tick newest;

    /** Closes the source in the end. */
    ShardTail(
            String shard,
            Source source,
            Position from,
            JsonLines lines,
            Bookmarks bookmarks,
            Path scratch,
            Runnable wake)
            throws IOException {
        this.shard = shard;
        this.source = source;
        this.lines = lines;
        this.bookmarks = bookmarks;
        overflow = new Arguments(scratch);
        command = new Arguments(scratch);
        replicationId = from.replicationId();
        database = from.database();
        databaseBeforeUnit = database;
        offset = from.offset();
        feed = source.follow(from, wake);
    }

    boolean poll() throws IOException {
        return feed.poll(this);
    }

    /** After the last whole transaction or lone command that it has read. */
    Position position() {
        return new Position(replicationId, offset, databaseBeforeUnit);
    }

    /** Whether it has had all that the source had written at some moment. */
    boolean hasCaughtUp() {
        return newest != null && newest.offset() > 0 && offset >= newest.offset();
    }

    /** Whether its shard has left the Cluster, and its log has nothing more. */
    boolean isOver() {
        return newest != null && newest.isShardGone() && offset >= newest.offset();
    }

    @Override
    public void history(History history) {
        replicationId = history.currentId();
    }

    @Override
    public void writes(Frame frame) throws IOException {
        capturedAt = frame.capturedAt;
        reader.read(frame);
    }

    @Override
    public void tick(Tick tick) {
        newest = tick;
    }

    @Override
    public void images(Images images) {
        // It asks for none.
    }

    @Override
    public void begin(Command next) throws RespException {
        Verb verb = next.verb();
        inTransaction = verb == Verb.MULTI || (inTransaction && verb != Verb.EXEC);
        database = verb == Verb.SELECT ? (int) next.number(1) : database;
        boolean isWrite = verb == Verb.PUBLISH
                ? !next.isSentinelHello()
                : !verb.isControl()
                        && (next.count() < 2 || !OwnKeys.staysBehind(next.bytes(), next.offset(1), next.length(1)));
        hasWrites |= isWrite;
        keeping = isWrite || verb == Verb.SELECT;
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
        if (inTransaction) {
            return;
        }
        Position position = new Position(replicationId, endOffset, database);
        if (hasWrites) {
            write(position);
        }
        // A failover that loses only pings must leave the bookmark good, so it follows those at a distance.
        if (hasWrites
                || endOffset - requireNonNull(bookmarks.byShard().get(shard)).offset() > 256) {
            bookmarks.byShard().put(shard, position);
        }
        offset = endOffset;
        databaseBeforeUnit = database;
        hasWrites = false;
        unit.clear();
        overflow.close();
    }

    private void write(Position position) throws IOException {
        InputStream rest = new ByteArrayInputStream(unit.bytes(), 0, unit.size());
        CommandInput input =
                new CommandInput(overflow.count() == 0 ? rest : new SequenceInputStream(overflow.open(0), rest), 0);
        JsonGenerator json = lines.json();
        json.writeStartObject();
        json.writeStringField("position", Bookmarks.word(shard, position));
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
        feed.close();
        source.close();
        overflow.close();
        command.close();
    }
}
