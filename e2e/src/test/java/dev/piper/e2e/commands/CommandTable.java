package dev.piper.e2e.commands;

import static dev.piper.fixtures.RedisClient.asList;
import static dev.piper.fixtures.RedisClient.asMap;

import dev.piper.fixtures.RedisServer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** The server's own list of its commands, by the names that it uses, such as {@code set} and {@code xgroup|create}. */
final class CommandTable {
    private static final int FLAGS = 2;
    private static final int SUBCOMMANDS = 9;

    private final Set<String> all = new TreeSet<>();
    private final Set<String> writes = new TreeSet<>();

    CommandTable(RedisServer server) {
        add(server.list("COMMAND"));
    }

    Set<String> writes() {
        return writes;
    }

    /** Each option that the server documents for a write command, as in {@code set KEEPTTL}. */
    Set<String> optionsOfWrites(RedisServer server) {
        Set<String> options = new TreeSet<>();
        for (String name : writes) {
            addOptions(name, asMap(server.list("COMMAND", "DOCS", name).get(1)), options);
        }
        return options;
    }

    private static void addOptions(String name, Map<String, Object> docs, Set<String> options) {
        if (docs.containsKey("token") && !docs.get("token").equals("")) {
            options.add(name + " " + docs.get("token"));
        }
        asList(docs.getOrDefault("arguments", List.of()))
                .forEach(argument -> addOptions(name, asMap(argument), options));
    }

    boolean knows(List<String> command) {
        return all.contains(nameOf(command));
    }

    String nameOf(List<String> command) {
        String name = command.get(0).toLowerCase(Locale.ROOT);
        String subcommand = command.size() > 1 ? name + "|" + command.get(1).toLowerCase(Locale.ROOT) : name;
        return all.contains(subcommand) ? subcommand : name;
    }

    private void add(List<Object> entries) {
        for (Object entry : entries) {
            List<Object> fields = asList(entry);
            String name = fields.get(0).toString().toLowerCase(Locale.ROOT);
            all.add(name);
            if (asList(fields.get(FLAGS)).contains("write")) {
                writes.add(name);
            }
            if (fields.size() > SUBCOMMANDS) {
                add(asList(fields.get(SUBCOMMANDS)));
            }
        }
    }
}
