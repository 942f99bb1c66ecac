package dev.piper.runtime.gateway.proxy;

import dev.piper.runtime.gateway.protocol.Command;
import dev.piper.runtime.gateway.protocol.CommandKind;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The scripts that clients have sent, so that their digests work at any node. Any thread may call it. */
final class ScriptCache {
    private static final int MOST_BYTES = 8 * 1024 * 1024;
    private static final int OVERHEAD_BYTES = 256;
    private static final int MOST_ON_A_CONNECTION = 1024;

    private final Map<String, Command> loads = new LinkedHashMap<>(16, 0.75f, true);
    private final MessageDigest sha1;
    private long bytes;

    ScriptCache() {
        try {
            sha1 = MessageDigest.getInstance("SHA-1");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java has SHA-1", e);
        }
    }

    /** For a command that is about to be written. Returns how many commands it has written in front of that. */
    int prepare(Command command, CommandKind kind, BackendConnection backend) {
        if (kind == CommandKind.EVALSHA) {
            String digest = command.text(1).toLowerCase(Locale.ROOT);
            Command load = find(digest);
            if (load == null || backend.scripts.contains(digest)) {
                return 0;
            }
            if (backend.scripts.size() >= MOST_ON_A_CONNECTION) {
                backend.scripts.clear();
            }
            backend.scripts.add(digest);
            backend.write(load);
            return 1;
        }
        if (kind == CommandKind.EVAL && command.count() > 2) {
            remember(command, 1);
        } else if (kind == CommandKind.SCRIPT && command.word(1).equals("LOAD") && command.count() == 3) {
            remember(command, 2);
        } else if (kind == CommandKind.SCRIPT && command.word(1).equals("FLUSH")) {
            forgetAll();
        }
        return 0;
    }

    private synchronized @Nullable Command find(String digest) {
        return loads.get(digest);
    }

    private synchronized void remember(Command command, int index) {
        sha1.update(command.bytes(), command.offset(index), command.length(index));
        String digest = HexFormat.of().formatHex(sha1.digest());
        if (loads.get(digest) == null) {
            Command load = Command.of("SCRIPT", "LOAD", command.text(index));
            loads.put(digest, load);
            bytes += load.bytes().length + OVERHEAD_BYTES;
        }
        for (Iterator<Command> oldest = loads.values().iterator(); bytes > MOST_BYTES; oldest.remove()) {
            bytes -= oldest.next().bytes().length + OVERHEAD_BYTES;
        }
    }

    private synchronized void forgetAll() {
        loads.clear();
        bytes = 0;
    }
}
