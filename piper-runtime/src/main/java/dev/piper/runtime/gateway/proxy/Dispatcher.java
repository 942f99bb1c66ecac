package dev.piper.runtime.gateway.proxy;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.gateway.protocol.CommandKind;
import dev.piper.runtime.gateway.protocol.Replies;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One client's queue. It has the requests sent in their order, sends refused ones again where that keeps the order, and writes
 * the replies in that order too.
 */
final class Dispatcher {
    private final ProxyLoop loop;
    private final ClientConnection client;
    private final Session session;
    private final RequestSender sender;
    private @Nullable Request first;
    private @Nullable Request last;
    /** No request before it is waiting. */
    private @Nullable Request unsent;

    private int inFlight;
    private boolean exclusiveInFlight;
    /** A request has been refused. Nothing is sent until all that is in flight has ended. */
    private boolean recovering;

    private boolean held;

    private long requestBytes;
    private long replyBytes;
    private boolean closed;

    Dispatcher(ProxyLoop loop, ClientConnection client) {
        this.loop = loop;
        this.client = client;
        session = new Session(loop, client, this);
        sender = new RequestSender(loop, client, this, session);
    }

    Session session() {
        return session;
    }

    void add(Request request) {
        if (closed) {
            return;
        }
        if (last == null) {
            first = request;
        } else {
            last.next = request;
        }
        last = request;
        unsent = unsent == null ? request : unsent;
        requestBytes += request.weight;
    }

    /** Puts the parts behind the request, which gets no reply of its own. */
    void replace(Request whole, List<Request> parts) {
        Request before = whole;
        for (Request part : parts) {
            part.prepared = true;
            part.silent = whole.silent;
            part.next = before.next;
            before.next = part;
            before = part;
            requestBytes += part.weight;
        }
        last = whole.equals(last) ? before : last;
        whole.merger = null;
        whole.backend = null;
        answer(whole, "");
    }

    /** Sends what can be sent. */
    void pump() {
        held = false;
        if (recovering && inFlight == 0) {
            recover();
        }
        while (unsent != null && !recovering && !exclusiveInFlight && !closed) {
            Request request = unsent;
            if (request.state == Request.State.WAITING && !advance(request)) {
                break;
            }
            unsent = request.next;
            deliver();
        }
        deliver();
    }

    private boolean advance(Request request) {
        if (!request.prepared) {
            if (session.needsAllBefore(request) && !isFirst(request)) {
                return false;
            }
            request.prepared = true;
            session.prepare(request);
        }
        return request.state != Request.State.WAITING || sender.send(request);
    }

    boolean isFirst(Request request) {
        return request.equals(first);
    }

    /** It is in flight, whether on a connection or with the {@link Session}. */
    void sent(Request request) {
        request.state = Request.State.SENT;
        inFlight++;
        exclusiveInFlight = request.exclusive;
    }

    /** The first waiting request is held, and so are all behind it. */
    void held() {
        held = true;
        if (last != null && !last.counted) {
            for (Request request = unsent; request != null; request = request.next) {
                loop.traffic.held += request.counted ? 0 : 1;
                request.counted = true;
            }
        }
    }

    void receive(Request request, byte[] bytes, int from, int to, boolean firstPiece, boolean lastPiece) {
        if (closed) {
            return;
        }
        if (firstPiece) {
            request.passing = isFirst(request)
                    && bytes[from] != '-'
                    && !request.exclusive
                    && request.merger == null
                    && !request.silent;
        }
        if (request.passing) {
            client.write(bytes, from, to, lastPiece);
        } else {
            request.reply = ReplyBuffers.append(request.reply, bytes, from, to);
            replyBytes += to - from;
            client.wake();
        }
        if (lastPiece) {
            replied(request);
        }
    }

    private void replied(Request request) {
        leaveFlight(request);
        ByteBuf reply = request.reply;
        if (reply != null && Replies.isError(reply)) {
            if (!request.transactionError.isEmpty() && Replies.line(reply).startsWith("EXECABORT")) {
                setReply(request, Retry.abortedBecause(request.transactionError));
            } else if (request.backend != null && Replies.line(reply).startsWith("NOSCRIPT")) {
                request.backend.scripts.clear();
            }
        }
        Retry retry = request.reply == null
                ? null
                : Retry.after(request, request.reply, loop.sites.hasSeveralSites(), loop.now());
        if (retry == null) {
            finish(request);
            deliver();
        } else {
            refuse(request, retry);
        }
    }

    void rejected(Request request, String error) {
        if (!closed) {
            setReply(request, Replies.error(error));
            request.backend = null;
            if (error.startsWith("WRONGPASS")
                    && request.kind != CommandKind.AUTH
                    && request.kind != CommandKind.HELLO) {
                // Its password is no longer good. A new connection may bring the new one.
                request.whenDone = done -> client.closeAfter(done);
            }
            replied(request);
        }
    }

    /** A write whose reply was lost is never sent again. */
    void lost(Request request, String why, boolean mayHaveRun) {
        if (closed) {
            return;
        }
        if (request.passing) {
            client.close();
            return;
        }
        leaveFlight(request);
        loop.sites.lookSoon();
        if (mayHaveRun && !request.isSafeToRepeat()) {
            answer(request, Replies.error("ERR " + why + " The command may or may not have run."));
            deliver();
        } else {
            refuse(request, new Retry(request.retry, why, Replies.error("ERR " + why), loop.now()));
        }
    }

    void leaveFlight(Request request) {
        inFlight--;
        exclusiveInFlight = false;
        sender.ended(request);
        client.wake();
    }

    private void refuse(Request request, Retry retry) {
        setReply(request, "");
        request.retry = retry;
        request.state = Request.State.REFUSED;
        recovering = true;
        loop.sites.lookSoon();
    }

    /** A refused request is sent again, and the reads after it too, unless a later write of its slot has got through. */
    private void recover() {
        recovering = false;
        List<Request> queue = new ArrayList<>();
        for (Request request = first; request != null && !request.equals(unsent); request = request.next) {
            queue.add(request);
        }
        Map<Integer, Integer> lastWrites = new HashMap<>();
        for (int i = 0; i < queue.size(); i++) {
            Request request = queue.get(i);
            if (request.state == Request.State.DONE && request.backend != null && request.writes) {
                lastWrites.put(request.slot, i);
            }
        }
        Set<Integer> repeated = new HashSet<>();
        for (int i = 0; i < queue.size(); i++) {
            Request request = queue.get(i);
            if (request.state == Request.State.REFUSED && lastWrites.getOrDefault(request.slot, -1) > i) {
                request.backend = null;
                answer(request, requireNonNull(request.retry).answer);
            } else if (request.state == Request.State.REFUSED) {
                request.state = Request.State.WAITING;
                repeated.add(request.slot);
            } else if (request.state == Request.State.DONE
                    && request.backend != null
                    && repeated.contains(request.slot)) {
                setReply(request, "");
                request.state = Request.State.WAITING;
                request.retry = null;
                requestBytes += request.weight;
            }
        }
        unsent = queue.stream()
                .filter(request -> request.state == Request.State.WAITING)
                .findFirst()
                .orElse(unsent);
        deliver();
    }

    /** Ends a request with the gateway's own reply. */
    void answer(Request request, String reply) {
        setReply(request, reply);
        finish(request);
    }

    /** In place of what it has. */
    void setReply(Request request, String reply) {
        if (request.reply != null) {
            replyBytes -= request.reply.readableBytes();
            request.reply.release();
        }
        request.reply = reply.isEmpty() ? null : Replies.buffer(reply);
        replyBytes += reply.length();
    }

    private void finish(Request request) {
        request.state = Request.State.DONE;
        requestBytes -= request.weight;
        if (request.whenDone != null) {
            request.whenDone.accept(request);
        }
    }

    void deliver() {
        while (first != null && first.state == Request.State.DONE && !first.equals(unsent) && !closed) {
            Request request = first;
            first = request.next;
            last = first == null ? null : last;
            // An old request that the collector has yet to look at would keep all later ones.
            request.next = null;
            ByteBuf reply = request.reply;
            request.reply = null;
            ReplyMerger merger = request.merger;
            if (merger != null && reply != null) {
                reply = merger.add(reply);
                replyBytes -= reply == null ? 0 : merger.bytes();
            } else if (reply != null) {
                replyBytes -= reply.readableBytes();
            }
            if (merger == null || !merger.isOfParts()) {
                loop.traffic.answered(request, loop.route().layout(), loop.now());
            }
            client.deliver(request, reply);
        }
    }

    boolean hasInFlight() {
        return inFlight > 0;
    }

    boolean isIdle() {
        return first == null;
    }

    /** Whether the next reply waits for a primary or for other clients, and not just for Redis. */
    boolean isStalled() {
        return held
                || (first != null
                        && first.state == Request.State.SENT
                        && first.special != null
                        && first.special.own
                        && !first.streamed);
    }

    long requestBytes() {
        return requestBytes;
    }

    /** A byte of the heap counts twice, since the collector needs room. */
    long weight() {
        return 2 * (requestBytes + session.queuedBytes()) + replyBytes;
    }

    void close() {
        closed = true;
        for (Request request = first; request != null; request = request.next) {
            setReply(request, "");
            if (request.merger != null) {
                request.merger.discard();
            }
        }
        first = null;
        last = null;
        unsent = null;
        session.close();
    }
}
