package dev.piper.runtime.cluster;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.redis.Topology;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.RespWriter;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Brings slots to one mark, each together with its commands. */
final class Delivery implements Round.Listener {
    /** More than this for one slot is streamed, since a script would hold it three times over. */
    private static final int MOST_SCRIPTED_BYTES = 512 * 1024;

    private static final int MOST_BYTES_AT_ONCE = 4 * 1024 * 1024;
    private static final Mark IN_DOUBT = Mark.parse(Mark.DOUBT);

    private final ClusterTarget target;
    private final Nodes nodes;
    private final Marks marks;
    private final Permissions permissions;
    private final EvictedMarks evicted;
    private final @Nullable Mark mark;
    private final Round round;
    private final Receipt receipt = new Receipt();
    private final Command command = new Command();
    private final BitSet mayOwe = new BitSet();
    private final List<Part> unmarked = new ArrayList<>();
    private final List<Part> amends = new ArrayList<>();
    private final Map<Integer, Mark> promised = new HashMap<>();

    /** Without a mark it only checks. */
    Delivery(
            ClusterTarget target,
            Nodes nodes,
            Marks marks,
            Permissions permissions,
            EvictedMarks evicted,
            @Nullable Mark mark) {
        this.evicted = evicted;
        this.target = target;
        this.nodes = nodes;
        this.marks = marks;
        this.permissions = permissions;
        this.mark = mark;
        round = new Round(nodes, mark == null ? Part.NO_COMMANDS : mark.text(), this);
    }

    Receipt receipt() {
        return receipt;
    }

    void mark(Slots slots) throws IOException {
        round.runAll(bare(slots));
    }

    /** Returns the slots that are being moved, or are not served just now. */
    Slots markWhereServed(Slots slots) throws IOException {
        BitSet left = new BitSet();
        round.runOnce(bare(slots)).forEach(part -> left.set(part.slot()));
        return Slots.of(left);
    }

    private List<Part> bare(Slots slots) {
        return slots.stream().mapToObj(slot -> partFor(slot, Part.NO_COMMANDS)).toList();
    }

    /** While the log is read again, a slot may be ahead. Its mark then stays. */
    private Part partFor(int slot, byte[] commands) {
        Mark stored = marks.of(slot);
        long gain =
                mark == null ? -1 : mark.position().offset() - stored.position().offset();
        boolean stays = mark == null || (marks.era().equals(Mark.STREAM) && gain < (commands.length == 0 ? 1 : 0));
        promised.put(slot, stays ? stored : requireNonNull(mark));
        return new Part(
                slot,
                target.keys().slotMark(slot),
                stored.text(),
                stays ? null : requireNonNull(mark).text(),
                commands);
    }

    void send(Parcel parcel) throws IOException {
        int[] slots = parcel.slots();
        long[] sizes = parcel.sizes(slots);
        int count = slots.length;
        if (count > 0 && slots[count - 1] == Parcel.KEYLESS && sizes[--count] > 0) {
            // First, so that no mark passes a command that some node lacks.
            sendToEveryNode(parcel);
        }
        for (int next = 0; next < count; ) {
            IntObjectMap<ByteBuffer> gathered = new IntObjectHashMap<>(2 * count);
            for (long total = 0; total < MOST_BYTES_AT_ONCE && next < count; next++) {
                if (sizes[next] > MOST_SCRIPTED_BYTES) {
                    stream(slots[next], parcel);
                } else if (sizes[next] > 0) {
                    gathered.put(slots[next], ByteBuffer.allocate((int) sizes[next]));
                    total += sizes[next];
                }
            }
            parcel.forEach(
                    gathered::containsKey,
                    (slot, bytes, offset, length) ->
                            requireNonNull(gathered.get(slot)).put(bytes, offset, length));
            sendScripts(parcel, gathered);
        }
    }

    private void sendScripts(Parcel parcel, IntObjectMap<ByteBuffer> gathered) throws IOException {
        List<Part> parts = new ArrayList<>();
        for (IntObjectMap.PrimitiveEntry<ByteBuffer> slot : gathered.entries()) {
            if (fitsScript(slot.key(), slot.value().array())) {
                parts.add(partFor(slot.key(), slot.value().array()));
            } else {
                stream(slot.key(), parcel);
            }
        }
        run(parts);
        amend();
    }

    private boolean fitsScript(int slot, byte[] commands) throws IOException {
        for (int at = 0; at < commands.length; ) {
            int end = command.parse(commands, at, commands.length);
            if (command.count() > SlotScript.MAX_ARGUMENTS) {
                return false;
            }
            permissions.require(slot, command, at, end);
            if (OwnKeys.mayAddDebts(command)) {
                mayOwe.set(slot);
            }
            at = end;
        }
        return true;
    }

    /** A mark that only catches up is not put back, which leaves the room to users' keys. */
    @Override
    public void missing(Part part, Address node) throws IOException {
        evicted.requireEviction(node);
        marks.set(part.slot(), requireNonNull(promised.get(part.slot())).storedAs(Mark.EVICTED));
        unmarked.add(part);
    }

    /** Runs the parts, whether or not their marks have been evicted. */
    private void run(List<Part> parts) throws IOException {
        unmarked.clear();
        round.runAll(parts);
        while (!unmarked.isEmpty()) {
            List<Part> again = List.copyOf(unmarked);
            unmarked.clear();
            byte[] placeholder =
                    evicted.putPlaceholders(again, requireNonNull(mark).marker());
            again.stream()
                    .filter(part -> part.next() == null)
                    .forEach(part ->
                            promised.put(part.slot(), marks.of(part.slot()).storedAs(placeholder)));
            round.runAll(again.stream()
                    .map(part -> new Part(part.slot(), part.key(), placeholder, part.next(), part.commands()))
                    .toList());
        }
    }

    /** For a transaction, which can only watch a mark that is there. */
    private void requireMark(int slot) throws IOException {
        promised.put(slot, marks.of(slot));
        run(List.of(new Part(slot, target.keys().slotMark(slot), marks.of(slot).text(), null, Part.NO_COMMANDS)));
    }

    @Override
    public void ran(Part part, boolean owes, Map<Integer, String> errors) throws IOException {
        int slot = part.slot();
        marks.set(slot, errors.isEmpty() ? requireNonNull(promised.get(slot)) : IN_DOUBT);
        if (mayOwe.get(slot)) {
            target.mayOwe(slot);
        }
        if (owes) {
            receipt.owed();
        }
        if (errors.isEmpty()) {
            return;
        }
        RespWriter debts = new RespWriter();
        boolean mendable = true;
        for (int at = 0, index = 0; at < part.commands().length; index++) {
            Command failed = new Command();
            at = failed.parse(part.commands(), at, part.commands().length);
            if (errors.containsKey(index)) {
                receipt.failed(failed, errors.get(index));
                mendable &= !OwnKeys.mayAddDebts(failed);
                new KeyRoles(target.dialect())
                        .forEachWritten(
                                failed.verb(),
                                failed,
                                0,
                                (database, key) ->
                                        debts.add("SADD", target.keys().owed(slot), failed.copy(key)));
            }
        }
        if (mendable) {
            mayOwe.set(slot);
            // A copy does a failed batch again, so it owes nothing.
            amends.add(lift(
                    slot,
                    IN_DOUBT,
                    marks.era().equals(Mark.STREAM) ? Arrays.copyOf(debts.bytes(), debts.size()) : Part.NO_COMMANDS));
        }
    }

    /** Takes a slot out of doubt. If the piper dies before that, the sync needs a new copy. */
    private Part lift(int slot, Mark doubt, byte[] commands) {
        return new Part(
                slot,
                target.keys().slotMark(slot),
                doubt.text(),
                requireNonNull(promised.get(slot)).text(),
                commands);
    }

    private void amend() throws IOException {
        List<Part> parts = List.copyOf(amends);
        amends.clear();
        run(parts);
    }

    private void stream(int slot, Parcel parcel) throws IOException {
        Mark doubt = Mark.parse(Mark.DOUBT + requireNonNull(mark).marker().opening());
        requireMark(slot);
        Part part = partFor(slot, doubt.text());
        transact(slot, new Part(slot, part.key(), part.expected(), doubt.text(), Part.NO_COMMANDS), parcel, slot);
        marks.set(slot, doubt);
        mayOwe.set(slot);
        receipt.owed();
        run(List.of(lift(slot, doubt, Part.NO_COMMANDS)));
    }

    /**
     * These commands give the same result when they are replayed, so they move no mark. One is set again, to show whose they are.
     */
    private void sendToEveryNode(Parcel parcel) throws IOException {
        for (Topology.Node master : nodes.refresh().masters()) {
            int slot = master.slots().stream().findFirst().orElse(Parcel.KEYLESS);
            if (slot != Parcel.KEYLESS) {
                requireMark(slot);
            }
            Part guard = slot == Parcel.KEYLESS
                    ? null
                    : new Part(
                            slot,
                            target.keys().slotMark(slot),
                            marks.of(slot).text(),
                            marks.of(slot).text(),
                            Part.NO_COMMANDS);
            SlotTransaction transaction = new SlotTransaction(nodes, master.address());
            String setback = transaction.run(guard, parcel, Parcel.KEYLESS);
            if (setback != null) {
                throw Side.TARGET.unready(
                        master.address(), "cannot take a function or a script just now (" + setback + ")");
            }
            requireNoFailure(transaction, master.address());
        }
    }

    private void transact(int slot, Part guard, Parcel parcel, int chunks) throws IOException {
        long since = 0;
        while (true) {
            Address node = nodes.ownerOf(slot);
            SlotTransaction transaction = new SlotTransaction(nodes, node);
            String setback = transaction.run(guard, parcel, chunks);
            if (setback == null) {
                requireNoFailure(transaction, node);
                return;
            }
            since = since == 0 ? System.nanoTime() : since;
            nodes.awaitSlot(slot, since, setback);
        }
    }

    private static void requireNoFailure(SlotTransaction transaction, Address node) throws Fault {
        String failure = transaction.failure();
        if (failure != null) {
            throw Side.TARGET.refusal(node, "a very large write, a function or a script", failure);
        }
    }
}
