package dev.piper.runtime.conflict;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.batch.Fingerprints;
import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.NameTable;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.util.BitSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Takes a command apart into what it does to each key. A flyweight. */
final class Effects {
    /** {@code step} is how far apart its fields are. */
    private record Shape(String name, Kind kind, int firstField, int step) {
        static Shape of(String name, Kind kind) {
            return new Shape(name, kind, 0, 0);
        }

        static Shape of(String name, Kind kind, int firstField, int step) {
            return new Shape(name, kind, firstField, step);
        }
    }

    interface Visitor {
        void visit(Write write) throws IOException;
    }

    private static final NameTable<Shape> SHAPES = new NameTable<>(Stream.of(
                    Shape.of("INCR", Kind.INCREMENT),
                    Shape.of("HSET", Kind.HASH_PUT, 2, 2),
                    Shape.of("SADD", Kind.SET_PUT, 2, 1),
                    Shape.of("ZADD", Kind.SORTED_PUT, 3, 2),
                    Shape.of("INCRBY", Kind.INCREMENT),
                    Shape.of("DECR", Kind.INCREMENT),
                    Shape.of("DECRBY", Kind.INCREMENT),
                    Shape.of("HINCRBY", Kind.HASH_INCREMENT, 2, 2),
                    Shape.of("HMSET", Kind.HASH_PUT, 2, 2),
                    Shape.of("HDEL", Kind.REMOVE, 2, 1),
                    Shape.of("SREM", Kind.REMOVE, 2, 1),
                    Shape.of("ZREM", Kind.REMOVE, 2, 1),
                    Shape.of("SETNX", Kind.OVERWRITE),
                    Shape.of("GETSET", Kind.OVERWRITE),
                    Shape.of("GETDEL", Kind.DELETE))
            .collect(Collectors.toMap(Shape::name, shape -> shape)));
    private static final Shape PLAIN = Shape.of("", Kind.OTHER);

    private final KeyRoles roles;
    private final Write write;
    private final KeyRoles.Visitor counter = (in, key) -> this.keys++;
    private Shape shape = PLAIN;

    private int keys;
    private long time;

    Effects(Dialect dialect, Write write) {
        roles = new KeyRoles(dialect);
        this.write = write;
    }

    /** Whether the command is all or nothing across several keys. Call it before {@link #forEach}. */
    boolean read(Verb verb, Command command, int database) throws IOException {
        shape = verb == Verb.OTHER || verb == Verb.HINCRBY ? requireNonNullElse(SHAPES.find(command), PLAIN) : PLAIN;
        keys = 0;
        if (verb != Verb.SET && KeyRoles.step(verb) == 0 && shape.kind() == Kind.OTHER) {
            roles.forEachKey(verb, command, database, counter);
        }
        return keys > 1;
    }

    /** Whether it reads keys that it does not name, or that are not there yet. */
    boolean hasUnseenInputs(Command command) {
        return !command.isWhole() || command.options().hasPatterns();
    }

    /** {@code at} is when the command ran, by its Redis's clock. */
    void forEach(Verb verb, Command command, int database, long at, Visitor visitor) throws IOException {
        time = at;
        int step = KeyRoles.step(verb);
        if (step > 0) {
            for (int key = 1; key < command.count(); key += step) {
                visit(step == 1 ? Kind.DELETE : Kind.OVERWRITE, command, database, key, visitor);
            }
        } else if (keys > 1) {
            roles.forEachKey(verb, command, database, (in, key) -> visit(Kind.READ, command, in, key, visitor));
            roles.forEachWritten(
                    verb,
                    command,
                    database,
                    (in, key) -> visit(tiedKind(verb, key, in == database), command, in, key, visitor));
        } else if (command.count() > 1) {
            visit(loneKind(verb, command), command, database, keys == 1 ? roles.firstKey(verb, command) : 1, visitor);
        }
    }

    /** Marks the arguments that go with the fields that were left out. */
    void markSkippedFields(BitSet arguments) {
        write.skippedFields.stream()
                .forEach(field -> arguments.set(2 + field * shape.step(), 2 + (field + 1) * shape.step()));
    }

    private void visit(Kind kind, Command command, int database, int key, Visitor visitor) throws IOException {
        write.on(kind, database, command.bytes(), command.offset(key), command.length(key));
        write.argument = key;
        write.deadline = Deadlines.givenBy(command.verb(), command, kind, time);
        write.tied = keys > 1;
        for (int at = shape.firstField(); kind.hasFields() && at < command.count(); at += shape.step()) {
            write.fields[write.fieldCount++] =
                    Fingerprints.of(0, 0, command.bytes(), command.offset(at), command.length(at));
        }
        if (!write.isOfPiper()) {
            visitor.visit(write);
        }
    }

    private Kind loneKind(Verb verb, Command command) {
        return switch (verb) {
            case SET, SETEX, PSETEX, RESTORE, MSETEX -> Kind.OVERWRITE;
            case DELEX -> Kind.DELETE;
            case RESTORE_ASKING -> Kind.MOVED;
            case EXPIRE, PEXPIRE, EXPIREAT, PEXPIREAT, PERSIST -> Kind.DEADLINE;
            default -> shape.step() > 0 && !hasPlainFields(command) ? Kind.OTHER : shape.kind();
        };
    }

    /** A {@code ZADD} with options may leave its members as they are. */
    private boolean hasPlainFields(Command command) {
        return command.isWhole()
                && command.count() > shape.firstField()
                && (command.count() - 2) / shape.step() < Write.MOST_FIELDS
                && (shape.kind() != Kind.SORTED_PUT || !Character.isLetter(command.bytes()[command.offset(2)]));
    }

    private static Kind tiedKind(Verb verb, int key, boolean sameDatabase) {
        return switch (verb) {
            case RENAME, RENAMENX, MOVE -> key == 1 && sameDatabase ? Kind.DELETE : Kind.OVERWRITE;
            case COPY,
                    SUNIONSTORE,
                    SINTERSTORE,
                    SDIFFSTORE,
                    BITOP,
                    ZUNIONSTORE,
                    ZINTERSTORE,
                    ZDIFFSTORE,
                    ZRANGESTORE,
                    GEOSEARCHSTORE,
                    GEORADIUS,
                    GEORADIUSBYMEMBER,
                    SORT,
                    MSETEX -> Kind.OVERWRITE;
            default -> Kind.OTHER;
        };
    }
}
