package dev.piper.runtime.gateway.proxy;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.gateway.protocol.Command;
import dev.piper.runtime.gateway.protocol.CommandKind;
import dev.piper.runtime.gateway.protocol.Replies;
import dev.piper.runtime.gateway.sites.RedisNode;
import dev.piper.runtime.gateway.sites.SiteLayout;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One client's state, as Redis would keep it for a connection. It answers the commands that are about nothing else. */
final class Session {
    private static final Set<String> WHILE_SUBSCRIBED = Set.of("PING", "QUIT", "RESET");

    private final ProxyLoop loop;
    private final ClientConnection client;
    private final Dispatcher dispatcher;
    private final ClientSettings settings = new ClientSettings();
    private Login login = Login.ANONYMOUS;
    /** Most clients never need these. */
    private @Nullable OwnConnections own;

    private @Nullable Transactions transactions;
    private @Nullable Subscriptions subscriptions;
    /** The shared connection that it used last, which saves a look-up. */
    private @Nullable BackendConnection shared;

    private int sharedPaths;
    private @Nullable BackendConnection lastWriter;

    Session(ProxyLoop loop, ClientConnection client, Dispatcher dispatcher) {
        this.loop = loop;
        this.client = client;
        this.dispatcher = dispatcher;
    }

    /** Whether the request changes state that earlier ones would need, were they sent again. */
    boolean needsAllBefore(Request request) {
        return request.kind.isOfConnection()
                && request.kind != CommandKind.MULTI
                && (!isInTransaction() || leavesTransaction(request.kind));
    }

    /** Answers the request, or says how it is to be sent. */
    void prepare(Request request) {
        request.silent = settings.silencesNext();
        String refusal = refusalOf(request);
        if (!refusal.isEmpty()) {
            dispatcher.answer(
                    request,
                    transactions == null
                            ? Replies.error(refusal)
                            : transactions.refuse(request, Replies.error(refusal)));
        } else if (isInTransaction() && !leavesTransaction(request.kind)) {
            transactions().queue(request);
        } else if (request.kind.isOfConnection()) {
            prepareOfConnection(request);
        } else if (request.kind == CommandKind.PING && isOnlySubscribed()) {
            dispatcher.answer(request, "*2\r\n" + Replies.string("pong") + Replies.string(request.command.text(1)));
        }
    }

    private static boolean leavesTransaction(CommandKind kind) {
        return kind == CommandKind.QUIT || kind == CommandKind.RESET || kind == CommandKind.HTTP;
    }

    /** Empty if there is none. */
    private String refusalOf(Request request) {
        Command command = request.command;
        CommandKind kind = request.kind;
        if (needsLogin() && kind != CommandKind.AUTH && kind != CommandKind.HELLO && !leavesTransaction(kind)) {
            return "NOAUTH Authentication required.";
        }
        Set<String> denied = loop.settings().deniedCommands();
        if (!denied.isEmpty()) {
            String name = denied.contains(command.word(0)) ? command.word(0) : command.word(0) + " " + command.word(1);
            if (denied.contains(name)) {
                return "ERR The gateway denies " + name + ": it is in spec.deniedCommands.";
            }
        }
        if (kind == CommandKind.UNSUPPORTED
                || (kind == CommandKind.SCRIPT && command.word(1).equals("DEBUG"))) {
            return unsupported(command.word(0) + (kind == CommandKind.SCRIPT ? " DEBUG" : ""));
        }
        if (request.streamed && kind.isOfConnection()) {
            return "ERR The gateway takes " + command.word(0) + " only up to 1 MiB.";
        }
        if (isOnlySubscribed()
                && kind != CommandKind.SUBSCRIBE
                && kind != CommandKind.UNSUBSCRIBE
                && !WHILE_SUBSCRIBED.contains(command.word(0))) {
            return "ERR Can't execute '" + command.word(0).toLowerCase(Locale.ROOT)
                    + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context";
        }
        return "";
    }

    static String unsupported(String name) {
        return "ERR The gateway does not support " + name + ". Send it to Redis itself.";
    }

    private void prepareOfConnection(Request request) {
        String answer = switch (request.kind) {
            case MULTI, EXEC, DISCARD, WATCH, UNWATCH -> transactions().prepare(request);
            case SELECT, AUTH, HELLO -> new LoginCommands(this, request, client.id).prepare();
            case CLIENT -> settings.prepare(request, this, client);
            case SUBSCRIBE, UNSUBSCRIBE -> subscriptions().prepare(request);
            case WAIT -> prepareWait(request);
            case RESET -> reset(request);
            default -> {
                client.closeAfter(request);
                request.silent |= request.kind == CommandKind.HTTP;
                yield Replies.OK;
            }
        };
        if (answer != null) {
            dispatcher.answer(request, answer);
        }
    }

    /** On another connection than the one that wrote, Redis would not know what to wait for. */
    private @Nullable String prepareWait(Request request) {
        request.special().own = true;
        own().useAlways();
        if (lastWriter != null) {
            loop.shared.retire(lastWriter);
            request.special()
                    .onlyOn(
                            lastWriter,
                            Replies.error("ERR The gateway no longer has the connection that made the last write."));
        }
        return null;
    }

    private String reset(Request request) {
        if (request.command.count() > 1) {
            return Replies.wrongArity("reset");
        }
        close();
        settings.reset();
        request.silent = false;
        login = Login.ANONYMOUS;
        return "+RESET\r\n";
    }

    BackendConnection connectionFor(Request request, RedisNode node) {
        SpecialRouting special = request.special;
        if (request.kind == CommandKind.SUBSCRIBE) {
            return subscriptions().connectionFor(request, node);
        }
        if (special != null && special.alone) {
            // A busy server refuses SELECT.
            return loop.shared.to(
                    node, requireNonNullElse(special.login, login).in(0), BackendConnection.Use.ONE_AT_A_TIME);
        }
        if (special != null && special.own) {
            return own().to(node);
        }
        BackendConnection ownToNode = own == null ? null : own.ifNeeded(node);
        if (ownToNode != null) {
            return ownToNode;
        }
        if (special != null && special.login != null) {
            return loop.shared.to(node, special.login, BackendConnection.Use.COMMANDS);
        }
        if (shared == null || !shared.isOpen() || sharedPaths != loop.paths() || !shared.node.equals(node)) {
            shared = loop.shared.to(node, login, BackendConnection.Use.COMMANDS);
            sharedPaths = loop.paths();
        }
        return shared;
    }

    /** Redis has accepted the login on this connection. */
    void adopt(Login next, @Nullable BackendConnection accepted) {
        boolean resubscribes = !next.in(0).equals(login.in(0));
        if (!next.equals(login)) {
            login = next;
            shared = null;
            if (own != null) {
                own.closeAllBut(accepted);
            }
            if (subscriptions != null && resubscribes) {
                subscriptions.closeConnections();
            }
        }
    }

    void wroteOn(BackendConnection backend) {
        lastWriter = backend;
    }

    /** Connects again whatever state a lost connection had. */
    void restore() {
        if (own != null) {
            own.restore();
        }
        if (subscriptions != null) {
            subscriptions.restore();
        }
    }

    Login login() {
        return login;
    }

    ClientSettings settings() {
        return settings;
    }

    boolean needsLogin() {
        SiteLayout layout = loop.route().layout();
        return login.credentials() == null && layout != null && layout.needsPassword();
    }

    boolean isInCluster() {
        SiteLayout layout = loop.route().layout();
        return layout != null && layout.isCluster();
    }

    boolean isInTransaction() {
        return transactions != null && transactions.isOpen();
    }

    /** Whether a transaction depends on the connection. */
    boolean uses(BackendConnection backend) {
        return transactions != null && transactions.uses(backend);
    }

    long queuedBytes() {
        return (transactions == null ? 0 : transactions.queuedBytes())
                + (subscriptions == null ? 0 : subscriptions.bytes());
    }

    private boolean isOnlySubscribed() {
        return subscriptions != null && login.protocol() == 2 && !subscriptions.isEmpty();
    }

    OwnConnections own() {
        own = own == null ? new OwnConnections(loop, client, this) : own;
        return own;
    }

    private Transactions transactions() {
        transactions = transactions == null ? new Transactions(loop, dispatcher, this) : transactions;
        return transactions;
    }

    private Subscriptions subscriptions() {
        subscriptions = subscriptions == null ? new Subscriptions(loop, client, dispatcher, this) : subscriptions;
        return subscriptions;
    }

    void close() {
        if (own != null) {
            own.close();
        }
        if (subscriptions != null) {
            subscriptions.close();
        }
        own = null;
        transactions = null;
        subscriptions = null;
        shared = null;
        lastWriter = null;
    }
}
