package dev.piper.runtime.capture;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.PlacedImages;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespWriter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Reads keys from the source in one transaction, together with the position that they stand for. */
final class ImageTaker {
    private static final int SIZE_SAMPLES = 64;
    private static final int ALL_ELEMENTS = 0;

    private final RedisConnection connection;

    ImageTaker(RedisConnection connection) {
        this.connection = connection;
    }

    PlacedImages take(int database, List<byte[]> keys) throws IOException {
        boolean absolute =
                Info.parse(connection.require("INFO", "server").text()).majorVersion() >= 7;
        connection.require("SELECT", database);
        List<byte[]> tooBig = new ArrayList<>();
        // An estimate first, since an exact size takes long for a huge key. But one large element can fool that.
        List<byte[]> chosen = chooseBySize(chooseBySize(keys, SIZE_SAMPLES, tooBig), ALL_ELEMENTS, tooBig);
        RespWriter transaction = new RespWriter().add("MULTI").add("INFO", "replication");
        if (!absolute) {
            transaction.add("TIME");
        }
        chosen.forEach(
                key -> transaction.add(absolute ? "PEXPIRETIME" : "PTTL", key).add("DUMP", key));
        connection.send(transaction.add("EXEC"));
        for (int queued = 2 * chosen.size() + (absolute ? 2 : 3); queued > 0; queued--) {
            accepted(Reply.read(connection.input()));
        }
        Iterator<Reply> replies =
                accepted(Reply.read(connection.input())).elements().iterator();
        Info info = Info.parse(accepted(replies.next()).text());
        long base = absolute ? 0 : accepted(replies.next()).epochMillis();
        List<Images.KeyImage> images = new ArrayList<>();
        for (byte[] key : chosen) {
            long deadline = accepted(replies.next()).number();
            images.add(new Images.KeyImage(key, accepted(replies.next()).data(), deadline < 0 ? -1 : base + deadline));
        }
        Position position = new Position(info.text("master_replid"), info.number("master_repl_offset"), database);
        return new PlacedImages(new Images(database, images, tooBig, null), position);
    }

    /** {@code DUMP} blocks the source and has to fit in the heap, so sizes are asked for first. */
    private List<byte[]> chooseBySize(List<byte[]> keys, int samples, List<byte[]> tooBig) throws IOException {
        RespWriter questions = new RespWriter();
        keys.forEach(key -> questions.add("MEMORY", "USAGE", key, "SAMPLES", samples));
        connection.send(questions);
        List<byte[]> chosen = new ArrayList<>();
        long total = 0;
        for (byte[] key : keys) {
            Reply usage = accepted(Reply.read(connection.input()));
            long bytes = usage.data() == null ? key.length : usage.number();
            if (bytes > Images.MAX_BYTES) {
                tooBig.add(key);
            } else if (total + bytes <= Images.MAX_BYTES) {
                total += bytes;
                chosen.add(key);
            }
        }
        return chosen;
    }

    private Reply accepted(Reply reply) throws Fault {
        if (reply.isError()) {
            throw connection.refusal("to give a key's image", reply.text());
        }
        return reply;
    }
}
