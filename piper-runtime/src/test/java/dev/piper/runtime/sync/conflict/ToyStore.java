package dev.piper.runtime.sync.conflict;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** The few commands that the simulation uses, with what Redis would put in its stream for each. */
final class ToyStore {
    /** A string, a list, a map or a set, never changed in place; and its deadline, or -1. */
    record Value(Object content, long deadline) {}

    final Map<String, Value> keys = new TreeMap<>();

    /** The deadline behind each DEL that was an expiry, by the identity of that command. */
    final Map<List<String>, Long> expiries = new IdentityHashMap<>();

    /** The keys that it has expired or deleted, and that no other site's write has replaced since. */
    final Set<String> expired = new TreeSet<>();

    /** Adds the command to the stream if it changes anything, after a DEL for each key that it finds expired. */
    void run(List<String> command, long now, List<List<String>> stream) {
        String name = command.get(0).toUpperCase(Locale.ROOT);
        String key = command.get(1);
        expire(key, now, stream);
        if (name.equals("RENAME") || name.equals("COPY")) {
            expire(command.get(2), now, stream);
        }
        try {
            if (change(name, key, command)) {
                stream.add(command);
            }
        } catch (ClassCastException | NumberFormatException wrongType) {
            // Redis refuses it.
        }
    }

    void expire(String key, long now, List<List<String>> stream) {
        Value value = keys.get(key);
        if (value != null && value.deadline() >= 0 && value.deadline() <= now) {
            keys.remove(key);
            List<String> delete = List.of("DEL", key);
            expiries.put(delete, value.deadline());
            expired.add(key);
            stream.add(delete);
        }
    }

    private boolean change(String name, String key, List<String> command) {
        Value old = keys.get(key);
        String last = command.get(command.size() - 1);
        switch (name) {
            case "SET" -> keys.put(key, new Value(command.get(2), command.size() > 3 ? Long.parseLong(last) : -1));
            case "MSET" -> {
                for (int at = 1; at < command.size(); at += 2) {
                    keys.put(command.get(at), new Value(command.get(at + 1), -1));
                }
            }
            case "DEL", "UNLINK" -> {
                return keys.remove(key) != null;
            }
            case "INCR" -> put(key, Long.toString(Long.parseLong((String) content(key, "0")) + 1));
            case "APPEND" -> put(key, (String) content(key, "") + last);
            case "PEXPIREAT" -> {
                return old != null && keys.put(key, new Value(old.content(), Long.parseLong(last))) != null;
            }
            case "RENAME", "COPY" -> {
                if (old != null) {
                    keys.put(command.get(2), name.equals("COPY") ? old : keys.remove(key));
                }
                return old != null;
            }
            default -> {
                return changeCollection(name, key, command);
            }
        }
        return true;
    }

    private boolean changeCollection(String name, String key, List<String> command) {
        boolean changed = true;
        if (name.startsWith("H")) {
            Map<Object, Object> hash = new TreeMap<>((Map<?, ?>) content(key, Map.of()));
            changed = name.equals("HSET") || hash.remove(command.get(2)) != null;
            for (int at = 2; name.equals("HSET") && at < command.size(); at += 2) {
                hash.put(command.get(at), command.get(at + 1));
            }
            put(key, hash.isEmpty() ? null : hash);
        } else if (name.startsWith("S")) {
            Set<Object> set = new TreeSet<>((Set<?>) content(key, Set.of()));
            changed = name.equals("SADD") ? set.add(command.get(2)) : set.remove(command.get(2));
            put(key, set.isEmpty() ? null : set);
        } else {
            List<Object> list = new ArrayList<>((List<?>) content(key, List.of()));
            changed = name.equals("RPUSH") ? list.add(command.get(2)) : !list.isEmpty() && list.remove(0) != null;
            put(key, list.isEmpty() ? null : list);
        }
        return changed;
    }

    Object content(String key, Object ifAbsent) {
        return keys.containsKey(key) ? keys.get(key).content() : ifAbsent;
    }

    private void put(String key, Object content) {
        keys.compute(
                key, (name, old) -> content == null ? null : new Value(content, old == null ? -1 : old.deadline()));
    }
}
