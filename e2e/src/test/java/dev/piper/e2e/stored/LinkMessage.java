package dev.piper.e2e.stored;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** A message of the link's version 1, read apart from Piper's own code, as the first release reads it. */
final class LinkMessage {
    /**
     * A layout has a letter for each field: b(oolean), i(nt), l(ong), t(ext), h(istory), f(ault), and r for all the rest.
     * In upper case, it differs from run to run. A release passes over what follows the fields that it knows.
     */
    enum Kind {
        HELLO(1, "ltiItb"),
        WELCOME(2, "iLb"),
        FAULT(3, "bt"),
        PING(4, "L"),
        PONG(5, "LL"),
        CREDIT(6, "I"),
        DESCRIBE(10, "b"),
        DESCRIPTION(11, "tHTliTLIbLLLLF"),
        FIND_SNAPSHOT(12, "LL"),
        SNAPSHOT(13, "TTLILL"),
        READ(14, "tlI"),
        CHUNK(15, "r"),
        END(16, ""),
        LIST_SHARDS(17, ""),
        SHARDS(18, "r"),
        FOLLOW(20, "tliIbb"),
        HISTORY(21, "H"),
        WRITES(22, "lllibr"),
        TICK(23, "LLLLF"),
        WANT_IMAGES(24, "r"),
        IMAGES(25, "r"),
        SCAN(30, "tI"),
        PAGE(31, "TiLR"),
        DIGEST(32, "r"),
        DIGESTS(33, "r"),
        NEGOTIATE(34, "T"),
        ANSWER(35, "T");

        private final int code;
        private final String layout;

        Kind(int code, String layout) {
            this.code = code;
            this.layout = layout;
        }
    }

    final Kind kind;
    private final byte[] body;

    LinkMessage(Kind kind, byte[] body) {
        this.kind = kind;
        this.body = body;
    }

    static LinkMessage read(Socket socket) throws IOException {
        DataInputStream in = new DataInputStream(socket.getInputStream());
        byte[] body = new byte[in.readInt() - 1];
        int code = in.readUnsignedByte();
        in.readFully(body);
        return new LinkMessage(
                Stream.of(Kind.values())
                        .filter(kind -> kind.code == code)
                        .findAny()
                        .orElseThrow(() -> new AssertionError("The release knows no message of code " + code)),
                body);
    }

    void send(Socket socket) throws IOException {
        socket.getOutputStream()
                .write(ByteBuffer.allocate(Integer.BYTES + 1 + body.length)
                        .putInt(1 + body.length)
                        .put((byte) kind.code)
                        .put(body)
                        .array());
    }

    ByteBuffer body() {
        return ByteBuffer.wrap(body);
    }

    /** The kind, and the fields that are the same in every run. Throws if the message lacks any field. */
    List<Object> meaning() {
        ByteBuffer in = body();
        List<Object> fields = new ArrayList<>(List.of(kind));
        for (char letter : kind.layout.toCharArray()) {
            Object field = field(Character.toLowerCase(letter), in);
            if (Character.isLowerCase(letter)) {
                fields.add(field);
            }
        }
        switch (kind) {
            case HELLO -> fields.add(in.hasRemaining() ? text(in) : "no shard");
            case DESCRIBE -> fields.add(body[0] == 0 ? "no position" : List.of(text(in), in.getLong(), in.getInt()));
            default -> {}
        }
        return fields;
    }

    /** For a message of a fence, which is one text. */
    JsonNode json() throws IOException {
        return new ObjectMapper().readTree(text(body()));
    }

    private static Object field(char letter, ByteBuffer in) {
        return switch (letter) {
            case 'b' -> in.get() != 0;
            case 'i' -> in.getInt();
            case 'l' -> in.getLong();
            case 't' -> text(in);
            case 'h' ->
                List.of(
                        text(in),
                        Stream.generate(() -> text(in) + in.getLong())
                                .limit(in.getInt())
                                .toList());
            case 'f' -> in.get() == 0 ? "" : text(in) + text(in);
            default -> HexFormat.of().formatHex(in.array(), in.position(), in.limit());
        };
    }

    private static String text(ByteBuffer in) {
        int length = in.getInt();
        String text = new String(in.array(), in.position(), length, UTF_8);
        in.position(in.position() + length);
        return text;
    }

    static LinkMessage parse(String line) {
        String[] words = line.split(" ", -1);
        return new LinkMessage(Kind.valueOf(words[0]), Base64.getDecoder().decode(words.length > 1 ? words[1] : ""));
    }

    @Override
    public String toString() {
        return (kind + " " + Base64.getEncoder().encodeToString(body)).strip();
    }
}
