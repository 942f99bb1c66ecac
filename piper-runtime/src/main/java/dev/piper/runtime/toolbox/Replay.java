package dev.piper.runtime.toolbox;

import dev.piper.runtime.batch.KeyRoles;
import dev.piper.runtime.batch.OwnKeys;
import dev.piper.runtime.dialect.Dialect;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.rdb.Arguments;
import dev.piper.runtime.redis.Slots;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.RespWriter;
import dev.piper.runtime.resp.Verb;
import dev.piper.runtime.scope.Scope;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;

/** Decides what an AOF's command becomes in a target, given a scope. It refuses one that would leave the target wrong. */
final class Replay {
    /** Takes a command that has the target's names. */
    interface Out {
        void send(int database, int slot, Arguments command) throws IOException;
    }

    private final Scope scope;
    private final Dialect dialect;
    private final KeyRoles roles;
    private final boolean toCluster;
    private final boolean mayFlush;
    private final Out out;
    private final Arguments made;
    private final Arguments filled;
    private final Outline outline = new Outline();
    private final RespWriter rewritten = new RespWriter();
    private Command parsed = new Command();
    private int database;

    /** {@code mayFlush} says that the target holds nothing but what is being restored. */
    Replay(Scope scope, Dialect dialect, boolean toCluster, boolean mayFlush, Path scratch, Out out) {
        this.scope = scope;
        this.dialect = dialect;
        this.toCluster = toCluster;
        this.mayFlush = mayFlush;
        this.out = out;
        roles = new KeyRoles(dialect);
        made = new Arguments(scratch);
        filled = new Arguments(scratch);
    }

    void take(Arguments command) throws IOException {
        parsed = outline.of(command);
        Verb verb = parsed.verb();
        switch (verb) {
            case SELECT -> database = (int) parsed.number(1);
            case MULTI, EXEC, PING, PUBLISH, SPUBLISH -> {}
            default -> {
                requireUnderstood();
                if (KeyRoles.isKeyless(verb)) {
                    keyless(verb, command);
                } else if (KeyRoles.step(verb) > 0) {
                    byKey(command, KeyRoles.step(verb));
                } else {
                    keyed(verb, command);
                }
            }
        }
    }

    private void requireUnderstood() throws IOException {
        try {
            if (!Dialect.isAboutAnIndex(parsed)) {
                dialect.requireUnderstood(parsed);
            }
        } catch (Fault unknown) {
            // Its own advice is for a sync.
            throw refusal("is not a command, or a form of one, that Piper knows");
        }
    }

    private void keyless(Verb verb, Arguments command) throws IOException {
        boolean flushes = verb == Verb.FLUSHALL || verb == Verb.FLUSHDB;
        if (verb == Verb.FLUSHDB && !scope.admitsDatabase(database)) {
            return;
        }
        if ((flushes || verb == Verb.SWAPDB) && !mayFlush) {
            throw refusal("would change keys that the target had before. Restore into an empty Redis");
        }
        if (!flushes
                && verb != Verb.FUNCTION
                && verb != Verb.SCRIPT
                && (toCluster || !(verb == Verb.SWAPDB ? keepsDatabases() : scope.isWhole()))) {
            throw refusal("cannot go into a Cluster or through a filter");
        }
        send(
                verb,
                verb == Verb.FLUSHALL || verb == Verb.FUNCTION || verb == Verb.SCRIPT
                        ? 0
                        : scope.targetDatabase(database),
                Pipelines.EVERY_MASTER,
                command);
    }

    private boolean keepsDatabases() {
        return scope.filter().databases().isEmpty()
                && scope.rewrite().databases().isEmpty();
    }

    private void byKey(Arguments command, int step) throws IOException {
        for (int index = 1; index + step <= command.count(); index += step) {
            byte[] key = command.bytes(index);
            if (admits(database, key)) {
                made.close();
                made.add(step == 1 ? "UNLINK" : "SET");
                made.add(key, 0, key.length);
                if (step == 2) {
                    made.add(command, index + 1);
                }
                out.send(scope.targetDatabase(database), Slots.slotOf(key), made);
            }
        }
    }

    private void keyed(Verb verb, Arguments command) throws IOException {
        Set<Boolean> written = new HashSet<>();
        Set<Boolean> all = new HashSet<>();
        Set<Integer> slots = new HashSet<>();
        Set<Integer> databases = new HashSet<>();
        roles.forEachWritten(verb, parsed, database, (in, key) -> written.add(admits(in, command.bytes(key))));
        roles.forEachKey(verb, parsed, database, (in, key) -> {
            byte[] name = command.bytes(key);
            all.add(admits(in, name) || (OwnKeys.isPipers(name) && !OwnKeys.staysBehind(name, 0, name.length)));
            slots.add(Slots.slotOf(name));
            databases.add(in);
        });
        if (!written.isEmpty() && !written.contains(true)) {
            return;
        }
        boolean patterns = parsed.options().hasPatterns();
        boolean namesADatabase =
                verb == Verb.MOVE || (verb == Verb.COPY && parsed.options().has(Option.DB));
        if (all.contains(false)
                || (patterns && !scope.isWhole())
                || (namesADatabase && !scope.rewrite().databases().isEmpty())) {
            throw refusal("crosses the edge of the filter");
        }
        if (toCluster && (slots.size() != 1 || databases.size() > 1 || patterns)) {
            throw refusal("spans slots of the Cluster");
        }
        send(
                verb,
                scope.targetDatabase(database),
                slots.isEmpty() ? 0 : slots.iterator().next(),
                command);
    }

    /** A staging key of Piper's is about to become a user's, and only a restore of everything can follow that. */
    private boolean admits(int inDatabase, byte[] key) {
        return OwnKeys.isPipers(key)
                ? scope.isWhole() && !OwnKeys.staysBehind(key, 0, key.length)
                : scope.admits(inDatabase, key, 0, key.length);
    }

    private void send(Verb verb, int inDatabase, int slot, Arguments command) throws IOException {
        rewritten.clear();
        boolean hasLargePayload =
                outline.hasTokens() && (verb == Verb.RESTORE || verb == Verb.RESTORE_ASKING || verb == Verb.FUNCTION);
        switch (hasLargePayload ? Dialect.Fit.AS_IS : dialect.fit(verb, parsed, rewritten)) {
            case AS_IS -> out.send(inDatabase, slot, command);
            case REWRITTEN -> {
                CommandInput commands =
                        new CommandInput(new ByteArrayInputStream(rewritten.bytes(), 0, rewritten.size()), 0);
                while (commands.next(made)) {
                    outline.fill(made, command, filled);
                    out.send(inDatabase, slot, filled);
                }
            }
            case BY_IMAGE -> throw refusal("is too new for the target");
        }
    }

    private IOException refusal(String problem) {
        return new IOException(parsed.text(0) + " " + problem
                + ". An RDB has no such limit: restore all into one server, and dump that.");
    }
}
