package dev.piper.e2e.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.moilioncircle.redis.replicator.Configuration;
import com.moilioncircle.redis.replicator.RedisRdbReplicator;
import com.moilioncircle.redis.replicator.Replicator;
import com.moilioncircle.redis.replicator.rdb.datatype.KeyValuePair;
import com.moilioncircle.redis.replicator.rdb.datatype.ZSetEntry;
import java.io.BufferedOutputStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;

/** What {@code piper rdb decode} does, with redis-replicator as the parser and the same JSON library. */
public final class ReplicatorMain {
    private final JsonGenerator json;
    private long keys;

    private ReplicatorMain(JsonGenerator json) {
        this.json = json;
    }

    /** Takes {@code decode}, or {@code parse} to print only a count, and then the file. */
    public static void main(String[] arguments) throws IOException {
        boolean decode = arguments[0].equals("decode");
        try (JsonGenerator json = new JsonFactory()
                        .createGenerator(
                                new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 64 * 1024));
                Replicator replicator =
                        new RedisRdbReplicator(new File(arguments[1]), Configuration.defaultSetting())) {
            json.setRootValueSeparator(null);
            ReplicatorMain main = new ReplicatorMain(json);
            replicator.addEventListener((from, event) -> {
                if (event instanceof KeyValuePair<?, ?> pair) {
                    main.take(pair, decode);
                }
            });
            replicator.open();
            if (!decode) {
                json.writeNumber(main.keys);
            }
        }
    }

    private void take(KeyValuePair<?, ?> pair, boolean decode) {
        keys++;
        if (!decode) {
            return;
        }
        try {
            json.writeStartObject();
            json.writeNumberField("db", pair.getDb().getDbNumber());
            json.writeFieldName("key");
            write(pair.getKey());
            json.writeNumberField("type", pair.getValueRdbType());
            json.writeFieldName("value");
            write(pair.getValue());
            json.writeEndObject();
            json.writeRaw('\n');
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void write(Object value) throws IOException {
        if (value instanceof byte[] bytes) {
            json.writeUTF8String(bytes, 0, bytes.length);
        } else if (value instanceof Double score) {
            json.writeNumber(score);
        } else if (value instanceof ZSetEntry entry) {
            write(List.of(entry.getElement(), entry.getScore()));
        } else if (value instanceof Map.Entry<?, ?> field) {
            write(List.of(field.getKey(), field.getValue()));
        } else {
            json.writeStartArray();
            for (Object element : value instanceof Map<?, ?> hash ? hash.entrySet() : (Iterable<?>) value) {
                write(element);
            }
            json.writeEndArray();
        }
    }
}
