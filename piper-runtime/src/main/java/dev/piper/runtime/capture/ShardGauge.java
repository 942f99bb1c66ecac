package dev.piper.runtime.capture;

import dev.piper.runtime.conflict.Reading;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.AtomicMigration;
import dev.piper.runtime.redis.Info;
import dev.piper.runtime.redis.RedisConnection;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.redis.Topology;
import dev.piper.runtime.resp.Reply;
import dev.piper.runtime.resp.RespWriter;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads a shard's offset and its slots in one transaction. A node can hold keys in a slot that it does not claim, as
 * after a failover in the middle of an import. So a slot leaves the reading only once it has been counted empty.
 */
final class ShardGauge implements Gauge {

    private final GaugeLine line;
    private final Address master;
    private final ClusterNews news;

    private final boolean scans;
    private AtomicMigration migration = AtomicMigration.NONE;
    private boolean hidesKeys;

    /** The slots that it has been seen to import by {@code MIGRATE}, and may have keys of without owning them. */
    private Slots halfImported = Slots.NONE;

    private Slots held = Slots.ALL;
    private @Nullable Slots claimed;

    ShardGauge(Listen listen, Address master, ClusterNews news) {
        line = new GaugeLine(listen, master);
        this.master = master;
        this.news = news;
        scans = listen.settings().scanInterval() != null;
    }

    @Override
    public Reading read(long now) throws Fault {
        try {
            RedisConnection opened = connected();
            Slots counted = unclaimed();
            Reading reading = exchange(opened, counted);
            return unclaimed().minus(counted).isEmpty() ? reading : exchange(opened, unclaimed());
        } catch (IOException | RuntimeException e) {
            throw line.failed(e);
        }
    }

    private Slots unclaimed() {
        return claimed == null ? Slots.NONE : held.minus(claimed);
    }

    private RedisConnection connected() throws IOException {
        if (!line.isOpen()) {
            migration = AtomicMigration.of(line.connection().inspect());
            hidesKeys = migration == AtomicMigration.REDIS;
            if (scans && hidesKeys) {
                // A scan never sees the keys of an import, and a provider that forbids PSYNC may forbid this question
                // too.
                migration = AtomicMigration.NONE;
            }
            held = Slots.ALL;
            claimed = null;
        }
        return line.connection();
    }

    private Reading exchange(RedisConnection redis, Slots unclaimed) throws IOException {
        // Redis 8.4 counts no key of an import that was called off. Only the sum of all slots falls short.
        boolean sums = hidesKeys && !unclaimed.sharedWith(halfImported).isEmpty();
        Slots counted = sums ? Slots.ALL : unclaimed;
        RespWriter questions = new RespWriter().add("MULTI").add("TIME");
        questions.add("INFO", "replication").add("CLUSTER", "NODES");
        boolean importsAtomically = migration != AtomicMigration.NONE;
        if (importsAtomically) {
            questions.add(migration.question());
        }
        counted.stream().forEach(slot -> questions.add("CLUSTER", "COUNTKEYSINSLOT", slot));
        if (sums) {
            questions.add("INFO", "keyspace");
        }
        redis.send(questions.add("EXEC"));
        InputStream in = new BufferedInputStream(redis.input());
        for (int queued = counted.size() + (importsAtomically ? 5 : 4) + (sums ? 1 : 0); queued > 0; queued--) {
            accepted(redis, Reply.read(in));
        }
        List<Reply> answers = accepted(redis, Reply.read(in)).elements();
        for (Reply answer : answers) {
            accepted(redis, answer);
        }
        Iterator<Reply> next = answers.iterator();
        long sourceTime = next.next().epochMillis();
        Info replication = Info.parse(next.next().text());
        Topology view = Topology.parse(next.next().text(), master);
        Slots importing =
                view.myself().importing().plus(importsAtomically ? migration.importing(next.next()) : Slots.NONE);
        BitSet empty = new BitSet();
        long visible = 0;
        for (int slot : counted.stream().toArray()) {
            long keys = next.next().number();
            empty.set(slot, keys == 0);
            visible += keys;
        }
        boolean anyHidden = sums
                && Info.parse(next.next().text()).databases().stream()
                                .mapToLong(Info.Database::keys)
                                .sum()
                        > visible;
        note(view, importing, Slots.of(empty).sharedWith(unclaimed).minus(anyHidden ? halfImported : Slots.NONE));
        if (replication.isReplica()) {
            throw Side.SOURCE.unready(master, "has become a replica");
        }
        return new Reading(replication, sourceTime, held);
    }

    private void note(Topology view, Slots importing, Slots empty) {
        Slots now = view.myself().slots().plus(importing);
        if (!importing.isEmpty() || !view.myself().migrating().isEmpty() || (claimed != null && !now.equals(claimed))) {
            news.slotsMoved();
        }
        news.heardFrom(view);
        claimed = now;
        held = held.minus(empty).plus(now);
        halfImported = halfImported
                .plus(view.myself().importing())
                .minus(view.myself().slots())
                .sharedWith(held);
    }

    private static Reply accepted(RedisConnection redis, Reply reply) throws Fault {
        if (reply.isError()) {
            throw redis.refusal("to tell its offset and its slots", reply.text());
        }
        return reply;
    }

    @Override
    public void close() {
        line.close();
    }
}
