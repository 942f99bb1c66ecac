package dev.piper.runtime.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;

/** Takes values apart, in bounded memory. It runs the code that rebuilds them with plain commands, and reads those. */
public final class ContentReader {
    private final Element element = new Element();
    private final Arguments row;
    private final StagedCollection collection;
    private final StagedStream stream;
    private final StagedExpiringHash expiringHash;
    private final StagedArray array;
    private Content content = (kind, arguments, first, count) -> {};

    public ContentReader(Path spoolDirectory) {
        row = new Arguments(spoolDirectory);
        Commands out = new Commands(new ArgumentsSink(spoolDirectory, this::take), new byte[0]);
        FirstPiece unused = new FirstPiece(out, spoolDirectory);
        collection = new StagedCollection(out, unused, spoolDirectory);
        stream = new StagedStream(out, Abilities.EVERYTHING, spoolDirectory);
        expiringHash = new StagedExpiringHash(out, unused, Abilities.EVERYTHING, spoolDirectory);
        array = new StagedArray(out, unused);
    }

    /** Reads the value that the reader stands at. A function or a script is one element. */
    public void read(RdbReader reader, Content into) throws IOException {
        reader.unreadItem();
        read(reader.type(), reader.input(), into);
        reader.valueWasRead();
    }

    /** Reads the reply to {@code DUMP}, and returns its type. */
    public Content.Type readDump(byte[] dump, Content into) throws IOException {
        int version = DumpPayload.verify(dump);
        RdbInput in = new RdbInput(dump, dump.length - DumpPayload.FOOTER_BYTES);
        KeyMetadata.read(in, version);
        ValueType type = ValueType.of(in.readByte(), version, in);
        read(type, in, into);
        return type.content();
    }

    /** Hands on the start of each library in the reply to {@code FUNCTION DUMP}. */
    public static void readLibraries(byte[] dump, Consumer<String> code) throws IOException {
        RdbInput in = new RdbInput(dump, dump.length - DumpPayload.FOOTER_BYTES);
        Element library = new Element();
        while (in.offset() < dump.length - DumpPayload.FOOTER_BYTES && in.readByte() == RdbReader.FUNCTION) {
            code.accept(new String(Restorer.readShebang(library.openString(in)), ISO_8859_1));
            library.skipRest();
        }
    }

    private void read(ValueType type, RdbInput in, Content into) throws IOException {
        content = into;
        switch (type.content()) {
            case STRING -> string(Content.Row.ELEMENT, in);
            case STREAM -> stream.build(type, in, new byte[0], 0);
            case ARRAY -> array.build(in);
            case MODULE -> module(in);
            default -> {
                if (type.mayHaveFieldDeadlines()) {
                    expiringHash.build(type, in, new byte[0], 0);
                } else {
                    collection.build(type, in);
                }
            }
        }
    }

    private void string(Content.Row kind, RdbInput in) throws IOException {
        try (row) {
            Commands.requireAllowedLength(in, element.openString(in).remaining());
            row.add(element);
            content.row(kind, row, 0, 1);
        }
    }

    private void module(RdbInput in) throws IOException {
        texts(Content.Row.MODULE_TYPE, ModuleData.readTypeName(in));
        for (long tag = in.readLength(); tag != 0; tag = in.readLength()) {
            switch ((int) Math.min(tag, Integer.MAX_VALUE)) {
                case 1, 2 -> texts(Content.Row.MODULE_FIELD, Long.toString(in.readNumber()));
                case 3 ->
                    texts(Content.Row.MODULE_FIELD, Float.toString(Float.intBitsToFloat((int)
                            in.readLittleEndian(Float.BYTES))));
                case 4 ->
                    texts(
                            Content.Row.MODULE_FIELD,
                            Double.toString(Double.longBitsToDouble(in.readLittleEndian(Double.BYTES))));
                case 5 -> string(Content.Row.MODULE_FIELD, in);
                default -> throw in.damaged("a module's data has the unknown tag " + tag);
            }
        }
    }

    private void take(Arguments command, boolean isStandIn) throws IOException {
        if (isStandIn) {
            return;
        }
        switch (command.text(0)) {
            case "RPUSH", "SADD" -> rows(Content.Row.ELEMENT, command, 1);
            case "HSET" -> rows(Content.Row.FIELD, command, 2);
            case "ZADD" -> rows(Content.Row.SCORED, command, 2);
            case "HPEXPIREAT" -> {
                command.replace(4, Long.parseLong(command.text(2)));
                content.row(Content.Row.FIELD_DEADLINE, command, 4, 2);
            }
            case "XADD" -> content.row(Content.Row.ENTRY, command, 2, command.count() - 2);
            case "XGROUP" ->
                content.row(command.text(1).equals("CREATE") ? Content.Row.GROUP : Content.Row.CONSUMER, command, 3, 2);
            case "XCLAIM" ->
                texts(
                        Content.Row.PENDING,
                        command.text(2),
                        command.text(3),
                        command.text(5),
                        command.text(7),
                        command.text(9));
            case "XNACK" -> texts(Content.Row.PENDING, command.text(2), "", command.text(6), "0", command.text(8));
            case "XCFGSET" -> texts(Content.Row.IDEMPOTENCY_LIMITS, command.text(3), command.text(5));
            case "XIDMPRECORD" -> content.row(Content.Row.IDEMPOTENT_ID, command, 2, 3);
            case "ARMSET" -> rows(Content.Row.INDEXED, command, 2);
            case "ARSEEK" -> content.row(Content.Row.NEXT_INDEX, command, 2, 1);
            case "XSETID" -> content.row(Content.Row.LAST_ID, command, 2, 1);
            // The rest remove stand-ins.
            default -> {}
        }
    }

    private void rows(Content.Row kind, Arguments command, int length) throws IOException {
        for (int first = 2; first < command.count(); first += length) {
            content.row(kind, command, first, length);
        }
    }

    private void texts(Content.Row kind, String... texts) throws IOException {
        try (row) {
            for (String text : texts) {
                row.add(text.getBytes(ISO_8859_1), 0, text.length());
            }
            content.row(kind, row, 0, texts.length);
        }
    }
}
