package dev.piper.runtime.sync.batch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** A key in a database. Each character of the name is one byte. */
public record DatabaseKey(int database, String name) {
    public static DatabaseKey of(int database, byte[] name) {
        return new DatabaseKey(database, new String(name, ISO_8859_1));
    }

    public byte[] bytes() {
        return name.getBytes(ISO_8859_1);
    }
}
