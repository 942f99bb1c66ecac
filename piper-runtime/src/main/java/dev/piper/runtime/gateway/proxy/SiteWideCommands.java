package dev.piper.runtime.gateway.proxy;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.gateway.protocol.Command;
import dev.piper.runtime.gateway.protocol.Replies;
import dev.piper.runtime.gateway.sites.Route;
import dev.piper.runtime.gateway.sites.SiteLayout;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The commands that are about more than one slot. They make a Cluster look like one server. */
final class SiteWideCommands {
    /** A scan's cursor has its master's index in its lowest bits. */
    private static final int MASTER_BITS = 10;

    private static final Set<String> ON_EVERY_MASTER = Set.of(
            "SCRIPT LOAD",
            "SCRIPT FLUSH",
            "FUNCTION LOAD",
            "FUNCTION DELETE",
            "FUNCTION FLUSH",
            "FUNCTION RESTORE",
            "CONFIG SET",
            "CONFIG RESETSTAT");

    enum Outcome {
        SEND,
        WAIT,
        /** By its parts, or by an answer. */
        REPLACED
    }

    private final Request whole;
    private final Command command;
    private final Route route;
    private final SiteLayout layout;
    private final Dispatcher dispatcher;

    private SiteWideCommands(Request whole, Route route, Dispatcher dispatcher) {
        this.whole = whole;
        this.route = route;
        this.dispatcher = dispatcher;
        command = whole.command;
        layout = requireNonNull(route.layout());
    }

    static Outcome adapt(Request request, Route route, Dispatcher dispatcher) {
        ReplyMerger merger = request.merger;
        if (merger != null && merger.isOfParts()) {
            // The keys of a part are the same at any site, but its master is not.
            if (merger.site().equals(route.site()) || (request.entry != null && request.entry.firstKey() > 0)) {
                return Outcome.SEND;
            }
            dispatcher.answer(
                    request,
                    Replies.error("ERR The primary changed while the command ran on the masters of a Cluster."));
            return Outcome.REPLACED;
        }
        request.merger = switch (request.kind) {
            case INFO -> ReplyMerger.rewriting(ReplyRewrites::info);
            case ROLE -> ReplyMerger.rewriting(ReplyRewrites::role);
            case KEYS -> ReplyMerger.rewriting(reply -> ReplyRewrites.keys("", List.of(reply)));
            case SCAN -> ReplyMerger.rewriting(reply -> ReplyRewrites.page(reply, cursor -> cursor));
            default -> null;
        };
        boolean mayNeedParts = switch (request.kind) {
            case KEYS, SCAN, SPLIT, SCRIPT, FUNCTION ->
                requireNonNull(route.layout()).isCluster();
            default -> false;
        };
        return mayNeedParts ? new SiteWideCommands(request, route, dispatcher).split() : Outcome.SEND;
    }

    private Outcome split() {
        String name = command.word(0);
        if (ON_EVERY_MASTER.contains(name + " " + command.word(1))) {
            return onEveryMaster(SiteWideCommands::first);
        }
        return switch (name) {
            case "MGET" -> bySlot(1, null);
            case "MSET" -> bySlot(2, SiteWideCommands::first);
            case "DEL", "UNLINK", "EXISTS", "TOUCH" -> bySlot(1, SiteWideCommands::sum);
            case "DBSIZE" -> onEveryMaster(SiteWideCommands::sum);
            case "FLUSHALL", "FLUSHDB" -> onEveryMaster(SiteWideCommands::first);
            case "KEYS" -> onEveryMaster(parts -> ReplyRewrites.keys("", parts));
            case "RANDOMKEY" -> onEveryMaster(SiteWideCommands::anyKey);
            case "SCRIPT" -> command.word(1).equals("EXISTS") ? onEveryMaster(SiteWideCommands::onAll) : Outcome.SEND;
            case "SCAN" -> scan();
            default -> Outcome.SEND;
        };
    }

    /** Without {@code merge}, the reply has each key's element in the command's order. */
    private Outcome bySlot(int step, @Nullable Function<List<ByteBuf>, ByteBuf> merge) {
        if ((command.count() - 1) % step != 0) {
            dispatcher.answer(whole, Replies.wrongArity(command.text(0)));
            return Outcome.REPLACED;
        }
        Map<Integer, List<Integer>> keysBySlot = new LinkedHashMap<>();
        for (int key = 1; key < command.count(); key += step) {
            keysBySlot
                    .computeIfAbsent(command.slotOf(key), slot -> new ArrayList<>())
                    .add(key);
        }
        if (keysBySlot.size() < 2) {
            return Outcome.SEND;
        }
        List<Request> parts = new ArrayList<>();
        keysBySlot.forEach((slot, keys) -> parts.add(part(
                slot,
                Command.of(Stream.concat(
                                Stream.of(0),
                                keys.stream()
                                        .flatMap(key ->
                                                IntStream.range(key, key + step).boxed()))
                        .map(command::text)
                        .toArray()))));
        return replaceBy(parts, merge != null ? merge : replies -> inOrder(replies, List.copyOf(keysBySlot.values())));
    }

    private ByteBuf inOrder(List<ByteBuf> replies, List<List<Integer>> keys) {
        ByteBuf[] values = new ByteBuf[command.count() - 1];
        for (int part = 0; part < replies.size(); part++) {
            ByteBuf rest = Replies.body(replies.get(part));
            keys.get(part).forEach(key -> values[key - 1] = Replies.next(rest));
        }
        return ReplyRewrites.joined("*" + values.length + "\r\n", List.of(values));
    }

    /** An earlier request that is refused could not be sent again behind it. */
    private Outcome onEveryMaster(Function<List<ByteBuf>, ByteBuf> merge) {
        if (layout.masters().isEmpty()) {
            return Outcome.SEND;
        }
        return dispatcher.isFirst(whole)
                ? replaceBy(
                        layout.masters().stream()
                                .map(master -> part(layout.firstSlotOf(master), command))
                                .toList(),
                        merge)
                : Outcome.WAIT;
    }

    private Outcome scan() {
        long cursor = command.text(1).matches("[0-9]{1,18}") ? Long.parseLong(command.text(1)) : -1;
        int index = (int) (cursor & ((1 << MASTER_BITS) - 1));
        int masters = layout.masters().size();
        if (cursor < 0 || index >= masters) {
            dispatcher.answer(
                    whole, command.count() < 2 ? Replies.wrongArity("scan") : Replies.error("ERR invalid cursor"));
            return Outcome.REPLACED;
        }
        Request part = part(layout.firstSlotOf(layout.masters().get(index)), command.with(1, cursor >>> MASTER_BITS));
        return replaceBy(
                List.of(part),
                replies -> ReplyRewrites.page(
                        replies.get(0),
                        next -> Long.toString(
                                next.equals("0")
                                        ? (index + 1) % masters
                                        : Long.parseLong(next) << MASTER_BITS | index)));
    }

    private Request part(int slot, Command its) {
        Request part = new Request(dispatcher, its, whole.arrivedAt);
        part.slot = slot;
        return part;
    }

    private Outcome replaceBy(List<Request> parts, Function<List<ByteBuf>, ByteBuf> merge) {
        ReplyMerger merger = new ReplyMerger(parts.size(), route.site(), merge);
        parts.forEach(part -> part.merger = merger);
        dispatcher.replace(whole, parts);
        return Outcome.REPLACED;
    }

    private static ByteBuf first(List<ByteBuf> replies) {
        return replies.get(0).retain();
    }

    private static ByteBuf sum(List<ByteBuf> replies) {
        return Replies.buffer(Replies.number(
                replies.stream().map(Replies::line).mapToLong(Long::parseLong).sum()));
    }

    private static ByteBuf anyKey(List<ByteBuf> replies) {
        List<ByteBuf> keys =
                replies.stream().filter(reply -> !Replies.isNil(reply)).toList();
        return (keys.isEmpty()
                        ? replies.get(0)
                        : keys.get(ThreadLocalRandom.current().nextInt(keys.size())))
                .retain();
    }

    /** Of arrays of 0 and 1. */
    private static ByteBuf onAll(List<ByteBuf> replies) {
        char[] all = Replies.text(replies.get(0)).toCharArray();
        for (ByteBuf reply : replies) {
            String text = Replies.text(reply);
            for (int at = 0; at < all.length; at++) {
                all[at] = text.charAt(at) == '0' ? '0' : all[at];
            }
        }
        return Replies.buffer(new String(all));
    }
}
