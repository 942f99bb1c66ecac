package dev.piper.runtime.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Images;
import dev.piper.runtime.feed.Shard;
import dev.piper.runtime.feed.Tick;
import dev.piper.runtime.log.History;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.log.Snapshot;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Slots;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Values as they cross the link. Reading bytes that are no such value throws an unchecked exception. */
final class Wire {
    static final long MAGIC = 0x50495045524c4e4bL;
    static final int VERSION = 1;

    private Wire() {}

    static ByteBuf putBytes(ByteBuf out, byte[] bytes) {
        return out.writeInt(bytes.length).writeBytes(bytes);
    }

    static byte[] bytes(ByteBuf in) {
        return ByteBufUtil.getBytes(in.readSlice(in.readInt()));
    }

    static ByteBuf putText(ByteBuf out, String text) {
        return putBytes(out, text.getBytes(UTF_8));
    }

    static String text(ByteBuf in) {
        return new String(bytes(in), UTF_8);
    }

    /** An id or a name that ends up in files, checkpoints and status. */
    static String word(ByteBuf in) {
        String word = text(in);
        if (!word.matches("[-.0-9A-Za-z]{0,253}")) {
            throw new IllegalArgumentException("a name holds other than letters and digits");
        }
        return word;
    }

    private static String replicationId(ByteBuf in) {
        String id = text(in);
        if (!History.isId(id)) {
            throw new IllegalArgumentException("a replication id is malformed");
        }
        return id;
    }

    /** An older piper ends its message before the options that it does not know. */
    static boolean option(ByteBuf in) {
        return in.isReadable() && in.readBoolean();
    }

    static void putKeys(ByteBuf out, List<byte[]> keys) {
        out.writeInt(keys.size());
        keys.forEach(key -> putBytes(out, key));
    }

    static List<byte[]> keys(ByteBuf in) {
        List<byte[]> keys = new ArrayList<>();
        for (int left = count(in); left > 0; left--) {
            keys.add(bytes(in));
        }
        return keys;
    }

    private static int count(ByteBuf in) {
        int count = in.readInt();
        if (count < 0 || count > Images.MAX_KEYS) {
            throw new IllegalArgumentException(
                    "a list of " + count + " keys is outside the limit of " + Images.MAX_KEYS);
        }
        return count;
    }

    static void putPosition(ByteBuf out, Position position) {
        putText(out, position.replicationId()).writeLong(position.offset()).writeInt(position.database());
    }

    static void putPositionIfAny(ByteBuf out, @Nullable Position position) {
        out.writeBoolean(position != null);
        if (position != null) {
            putPosition(out, position);
        }
    }

    static @Nullable Position positionIfAny(ByteBuf in) {
        return in.readBoolean() ? position(in) : null;
    }

    static Position position(ByteBuf in) {
        return new Position(replicationId(in), in.readLong(), in.readInt());
    }

    static void putHistory(ByteBuf out, History history) {
        putText(out, history.currentId()).writeInt(history.forks().size());
        history.forks().forEach((id, offset) -> putText(out, id).writeLong(offset));
    }

    static History history(ByteBuf in) {
        String currentId = replicationId(in);
        Map<String, Long> forks = new LinkedHashMap<>();
        for (int left = in.readInt(); left > 0; left--) {
            forks.put(replicationId(in), in.readLong());
        }
        return new History(currentId, forks);
    }

    static void putFault(ByteBuf out, @Nullable Fault fault) {
        out.writeBoolean(fault != null);
        if (fault != null) {
            putText(putText(out, fault.reason().label()), fault.getMessage());
        }
    }

    /** A reason that only a newer piper knows becomes one to wait on. */
    static @Nullable Fault fault(ByteBuf in, Address from) {
        if (!in.readBoolean()) {
            return null;
        }
        String label = text(in);
        Reason reason = Stream.of(Reason.values())
                .filter(known -> known.label().equals(label))
                .findAny()
                .orElse(Reason.LINK_UNREACHABLE);
        return new Fault(reason, "The piper at " + from + " says: " + text(in));
    }

    static void putTick(ByteBuf out, Tick tick) {
        putFault(
                out.writeLong(tick.offset())
                        .writeLong(tick.takenAt())
                        .writeLong(tick.sourceTime())
                        .writeLong(tick.logRoom()),
                tick.trouble());
        // A tick ends its message, so a reader that knows no shards passes over this.
        if (tick.slots() != null) {
            putText(out, tick.slots().toString());
        }
    }

    static Tick tick(ByteBuf in, Address from, PeerClock clock) {
        long offset = in.readLong();
        long takenAt = clock.toLocal(in.readLong());
        long sourceTime = in.readLong();
        long logRoom = in.readLong();
        Fault trouble = fault(in, from);
        return new Tick(offset, takenAt, sourceTime, logRoom, in.isReadable() ? Slots.parse(text(in)) : null, trouble);
    }

    static String shard(ByteBuf in) {
        String name = text(in);
        if (!Shard.isName(name)) {
            throw new IllegalArgumentException("a shard's name is malformed");
        }
        return name;
    }

    static void putRoster(ByteBuf out, List<Shard> shards) {
        out.writeInt(shards.size());
        shards.forEach(shard -> putText(out, shard.toString()));
    }

    static List<Shard> roster(ByteBuf in) {
        int count = in.readInt();
        if (count < 0 || count > Slots.COUNT) {
            throw new IllegalArgumentException("no Cluster has " + count + " shards");
        }
        List<Shard> shards = new ArrayList<>();
        while (shards.size() < count) {
            shards.add(Shard.parse(text(in)));
        }
        return shards;
    }

    static void putDescription(ByteBuf out, Description description) {
        putHistory(putText(out, description.identity()), description.history());
        putPosition(out, description.earliest());
        putPosition(out, description.latest());
        putTick(out.writeBoolean(description.continues()), description.tick());
    }

    static Description description(ByteBuf in, Address from, PeerClock clock) {
        return new Description(
                word(in), history(in), position(in), position(in), in.readBoolean(), tick(in, from, clock));
    }

    static void putSnapshot(ByteBuf out, Snapshot snapshot) {
        putPosition(putText(out, snapshot.id()), snapshot.position());
        out.writeLong(snapshot.bytes()).writeLong(snapshot.takenAt());
    }

    static Snapshot snapshot(ByteBuf in, PeerClock clock) {
        return new Snapshot(word(in), position(in), in.readLong(), clock.toLocal(in.readLong()));
    }

    static void putImages(ByteBuf out, Images images) {
        out.writeInt(images.database()).writeInt(images.images().size());
        for (Images.KeyImage image : images.images()) {
            putBytes(out, image.key()).writeBoolean(image.dump() != null);
            if (image.dump() != null) {
                putBytes(out, image.dump());
            }
            out.writeLong(image.deadline());
        }
        putKeys(out, images.tooBig());
        putFault(out, images.failure());
    }

    static Images images(ByteBuf in, Address from) {
        int database = in.readInt();
        List<Images.KeyImage> images = new ArrayList<>();
        for (int left = count(in); left > 0; left--) {
            images.add(new Images.KeyImage(bytes(in), in.readBoolean() ? bytes(in) : null, in.readLong()));
        }
        return new Images(database, images, keys(in), fault(in, from));
    }
}
