package dev.piper.runtime.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.resp.Command;
import java.util.Arrays;

/** The keys that one sync keeps in its target. {@code name} is {@code namespace/piper/sync}. */
public record OwnKeys(String name) {
    private static final String PREFIX = "__piper__";
    private static final byte[] ANY = Command.word(PREFIX);
    private static final byte[] CHECKPOINT = Command.word(PREFIX + ":checkpoint:");
    private static final byte[] STAGING = Command.word(PREFIX + ":staging:");

    /** In database 0. */
    public byte[] checkpoint() {
        return key("checkpoint");
    }

    /** Where a large value is built before it gets its name. */
    public byte[] staging() {
        return key("staging");
    }

    /** The set of the keys in its database that owe an image. */
    public byte[] owed() {
        return key("owed");
    }

    /** The set of those whose image has been sent, and is not yet known to have taken. */
    public byte[] mending() {
        return key("mending");
    }

    private byte[] key(String kind) {
        return (PREFIX + ":" + kind + ":" + name).getBytes(UTF_8);
    }

    public static boolean isPipers(byte[] key) {
        return startsWith(key, 0, key.length, ANY);
    }

    /** Whether a source's key stays behind. A staging key does not: it is about to become a user's. */
    public static boolean staysBehind(byte[] bytes, int offset, int length) {
        return startsWith(bytes, offset, length, ANY) && !startsWith(bytes, offset, length, STAGING);
    }

    public static boolean isCheckpoint(byte[] bytes, int offset, int length) {
        return startsWith(bytes, offset, length, CHECKPOINT);
    }

    private static boolean startsWith(byte[] bytes, int offset, int length, byte[] prefix) {
        return length >= prefix.length
                && bytes[offset] == '_'
                && Arrays.equals(bytes, offset, offset + prefix.length, prefix, 0, prefix.length);
    }
}
