package dev.piper.runtime.gateway.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes small replies, and takes whole ones apart. In its texts, each character is one byte. */
public final class Replies {
    public static final String OK = "+OK\r\n";
    private static final int MOST_ERROR_BYTES = 1024;
    private static final int QUOTED_BYTES = 128;

    private Replies() {}

    /** A line break in a client's text must not start another reply. */
    public static String error(String message) {
        return "-" + message.replace('\r', ' ').replace('\n', ' ') + "\r\n";
    }

    public static String wrongArity(String command) {
        return error("ERR wrong number of arguments for '" + command.toLowerCase(Locale.ROOT) + "' command");
    }

    public static String unknownCommand(Command command) {
        StringBuilder arguments = new StringBuilder();
        for (int i = 1; i < command.count() && arguments.length() < QUOTED_BYTES; i++) {
            arguments.append("'" + startOf(command, i, QUOTED_BYTES - arguments.length()) + "' ");
        }
        return error("ERR unknown command '" + startOf(command, 0, QUOTED_BYTES) + "', with args beginning with: "
                + arguments);
    }

    private static String startOf(Command command, int index, int most) {
        return new String(command.bytes(), command.offset(index), Math.min(most, command.length(index)), ISO_8859_1);
    }

    public static String number(long value) {
        return ":" + value + "\r\n";
    }

    public static String string(@Nullable String text, int protocol) {
        return text != null ? string(text) : protocol == 3 ? "_\r\n" : "$-1\r\n";
    }

    public static String string(String text) {
        return "$" + text.length() + "\r\n" + text + "\r\n";
    }

    public static String nilArray(int protocol) {
        return protocol == 3 ? "_\r\n" : "*-1\r\n";
    }

    public static ByteBuf buffer(String reply) {
        return Unpooled.wrappedBuffer(reply.getBytes(ISO_8859_1));
    }

    public static String text(ByteBuf reply) {
        return reply.toString(ISO_8859_1);
    }

    public static boolean isError(ByteBuf reply) {
        return typeOf(reply) == '-';
    }

    public static byte typeOf(ByteBuf reply) {
        return reply.isReadable() ? reply.getByte(reply.readerIndex()) : 0;
    }

    public static boolean isNil(ByteBuf reply) {
        return reply.readableBytes() <= 5
                && Set.of("_\r\n", "*-1\r\n", "$-1\r\n").contains(text(reply));
    }

    /** What follows the type on the first line: an error's message, a number or a length. */
    public static String line(ByteBuf reply) {
        int length = reply.bytesBefore(Math.min(reply.readableBytes(), MOST_ERROR_BYTES), (byte) '\r');
        return reply.toString(
                reply.readerIndex() + 1,
                (length < 0 ? Math.min(reply.readableBytes(), MOST_ERROR_BYTES) : length) - 1,
                ISO_8859_1);
    }

    /** A view of what follows the first line: the elements of an array, or a string and its line end. */
    public static ByteBuf body(ByteBuf reply) {
        return reply.slice().skipBytes(reply.bytesBefore((byte) '\n') + 1);
    }

    /** Of a string. */
    public static String content(ByteBuf reply) {
        ByteBuf body = body(reply);
        return body.toString(body.readerIndex(), Math.max(0, body.readableBytes() - 2), ISO_8859_1);
    }

    /** Views of the elements of an array, a map or a push. */
    public static List<ByteBuf> elements(ByteBuf reply) {
        List<ByteBuf> elements = new ArrayList<>();
        for (ByteBuf rest = body(reply); rest.isReadable(); ) {
            elements.add(next(rest));
        }
        return elements;
    }

    /** Reads one value. */
    public static ByteBuf next(ByteBuf values) {
        int start = values.readerIndex();
        for (long left = 1; left > 0; left--) {
            byte type = typeOf(values);
            long length = "$=!*~>%|".indexOf(type) < 0 ? -1 : Long.parseLong(line(values));
            values.skipBytes(values.bytesBefore((byte) '\n') + 1);
            if (length >= 0 && "$=!".indexOf(type) >= 0) {
                values.skipBytes((int) length + 2);
            } else if (length >= 0) {
                left += type == '%' ? 2 * length : type == '|' ? 2 * length + 1 : length;
            }
        }
        return values.slice(start, values.readerIndex() - start);
    }
}
