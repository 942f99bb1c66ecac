package dev.piper.runtime.batch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.dialect.ScriptRights;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.Locator;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.SideConnection;
import dev.piper.runtime.resp.Reply;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A target that is one server, with one checkpoint. */
public final class ServerTarget extends Target {
    private final Network network;
    private final EventLoop loop;
    private final RedisAccess access;
    private final Databases databases;
    private final Info info;
    private final SideConnection side;
    private final Line line;
    private volatile byte @Nullable [] storedText;

    /** Reads the checkpoint, and keeps the connection. */
    public ServerTarget(Network network, RedisAccess access, Locator.Found found, OwnKeys keys, Databases databases)
            throws IOException {
        super(keys, found.connection().address(), Dialect.of(found.connection(), found.info()));
        RedisConnection connection = found.connection();
        this.network = network;
        this.loop = connection.loop();
        this.access = access;
        this.databases = databases;
        storedText = connection.require("GET", keys.checkpoint()).data();
        // Asked after the checkpoint, so that it counts the errors of the batch which wrote that.
        info = databases.probe().complete(Info.parse(connection.require("INFO").text()), connection);
        info.databases().forEach(database -> databases.exists(database.index()));
        ScriptRights.require(connection, dialect(), keys.checkpoint());
        databases.prove(connection);
        side = new SideConnection(network, access, connection.address());
        line = new Line(network, access, connection);
    }

    @Override
    public List<Info> info() {
        return List.of(info);
    }

    @Override
    public List<Info> sample() throws IOException {
        return List.of(info("default"));
    }

    private Info info(String section) throws IOException {
        Question question = Question.at(new Place(0, 0), "INFO", section);
        return line.withDatabases(Info.parse(ask(List.of(question)).get(0).text()), databases.probe());
    }

    @Override
    public boolean hasCheckpoint() {
        return storedText != null;
    }

    @Override
    public @Nullable Checkpoint checkpoint() {
        byte[] text = storedText;
        return text == null ? null : Checkpoint.parse(new String(text, ISO_8859_1));
    }

    @Override
    public boolean hasLostOneNode() {
        return false;
    }

    @Override
    public Position furthest(Checkpoint checkpoint) {
        return checkpoint.position();
    }

    @Override
    public boolean hasApplied(int slot, long offset) {
        return false;
    }

    @Override
    public Batches batches(Batches.Outcomes outcomes) throws IOException {
        ServerBatches batches =
                new ServerBatches(RedisConnection.open(network, loop, access, address()), this, outcomes);
        try {
            batches.start();
            return batches;
        } catch (IOException e) {
            batches.close();
            throw e;
        }
    }

    @Override
    public void requireDatabase(int database) throws Fault {
        databases.require(database);
    }

    @Override
    public void scan(PageVisitor visitor) throws IOException {
        boolean[] more = {true};
        for (Place place : placesInUse()) {
            if (more[0]) {
                side.scan(place.database(), page -> more[0] = visitor.visit(side, place.database(), page));
            }
        }
    }

    @Override
    protected List<Reply> call(List<Question> questions) throws IOException {
        return line.call(questions);
    }

    @Override
    public Map<Place, Long> countDebts() throws IOException {
        return count("SCARD", placesInUse(), keys()::owed);
    }

    @Override
    public List<Place> placesWith(IntFunction<byte[]> ownKey) throws IOException {
        return List.copyOf(count("EXISTS", placesInUse(), ownKey).keySet());
    }

    private List<Place> placesInUse() throws IOException {
        return info("keyspace").databases().stream()
                .map(database -> new Place(database.index(), 0))
                .toList();
    }

    @Override
    public long time() throws IOException {
        return ask(List.of(Question.at(new Place(0, 0), "TIME"))).get(0).epochMillis();
    }

    @Override
    public byte @Nullable [] storedText() {
        return storedText;
    }

    void stored(byte @Nullable [] text) {
        storedText = text;
    }

    @Override
    public void close() {
        side.close();
        line.close();
    }

    @Override
    public List<Integer> slotOfEachMaster() {
        return List.of(0);
    }
}
