package dev.piper.runtime.apply;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.CommandReader;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Feed;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.scope.Scope;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Looks ahead in the log for repeats of a flush, with no writes between them but those that the next repeat undoes. */
final class FlushSeries implements Feed.Handler, CommandReader.Handler {
    private static final long MOST_BYTES = 64 * 1024 * 1024;
    private static final long MOST_IDLE_POLLS = 200;

    private final Scope scope;
    private final Position first;
    private final CommandReader reader = new CommandReader(this);
    private Position last;
    private long offset;
    private int database;
    private boolean inTransaction;
    private boolean over;

    /** That of the first flush, once it has been read. */
    private @Nullable Verb flush;

    private FlushSeries(Position first, Scope scope) {
        this.scope = scope;
        this.first = first;
        last = first;
        offset = first.offset();
        database = first.database();
    }

    /** Where the last flush of the series starts. That is {@code first} if there is only the one. */
    static Position last(Source source, Position first, Scope scope) throws IOException {
        FlushSeries series = new FlushSeries(first, scope);
        Description log = source.describe(null);
        long end = Math.min(log.head(), first.offset() + MOST_BYTES);
        series.over = !log.history().currentId().equals(first.replicationId());
        try (Feed feed = source.follow(first, () -> {})) {
            for (int idle = 0; !series.over && series.offset < end && idle < MOST_IDLE_POLLS; ) {
                if (!feed.poll(series)) {
                    idle++;
                    Worker.pause(TimeUnit.MILLISECONDS.toNanos(5));
                }
            }
        }
        return series.last;
    }

    @Override
    public void begin(Command command) throws IOException {
        Verb verb = command.verb();
        switch (verb) {
            case MULTI -> inTransaction = true;
            case EXEC -> inTransaction = false;
            case SELECT -> database = (int) command.number(1);
            case PING, REPLCONF -> {}
            case FLUSHALL, FLUSHDB -> {
                flush = offset == first.offset() ? verb : flush;
                over = verb != flush || inTransaction || !isFlushed();
                last = over ? last : new Position(first.replicationId(), offset, database);
            }
            // These reach beyond the keys of one database.
            case MOVE, COPY, PUBLISH, SPUBLISH, CLUSTER, TRIMSLOTS -> over = true;
            default ->
                over = flush == null
                        || KeyRoles.isKeyless(verb)
                        || !isAboutUsersKeys(command)
                        || (!isFlushed() && scope.admitsDatabase(database));
        }
    }

    private boolean isFlushed() {
        return flush == Verb.FLUSHALL || database == first.database();
    }

    /** Only a module's commands have a dot, and those may change more than keys. */
    private static boolean isAboutUsersKeys(Command command) {
        return command.count() > 1
                && !command.text(0).contains(".")
                && !OwnKeys.isPipers(command.bytes(), command.offset(1), command.length(1));
    }

    @Override
    public boolean wantsMore() {
        return !over;
    }

    @Override
    public void bytes(byte[] bytes, int from, int to) {
        // The start of a command says enough.
    }

    @Override
    public void end(long after) {
        offset = after;
    }

    @Override
    public void writes(Frame frame) throws IOException {
        reader.read(frame);
    }

    @Override
    public void history(History history) {
        over |= !history.currentId().equals(first.replicationId());
    }

    @Override
    public void tick(Tick tick) {
        // Only writes count.
    }

    @Override
    public void images(Images images) {
        // It asks for none.
    }
}
