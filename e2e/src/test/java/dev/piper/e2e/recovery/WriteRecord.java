package dev.piper.e2e.recovery;

import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.Wait;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Every write that a server runs from now on, out of its append-only file. */
final class WriteRecord {
    private final RedisServer redis;

    WriteRecord(RedisServer redis) {
        this.redis = redis;
        redis.call("CONFIG", "SET", "auto-aof-rewrite-percentage", 0, "appendfsync", "no", "appendonly", "yes");
        Wait.await()
                .until(() ->
                        redis.infoNumber("aof_rewrite_in_progress") + redis.infoNumber("aof_rewrite_scheduled") == 0);
    }

    /** The first commands that syncs have run on users' keys. An upper-case DEL is Redis's own, of an expired key. */
    List<List<?>> changesBySyncs() throws IOException {
        redis.call("CONFIG", "SET", "appendonly", "no");
        Path file;
        try (Stream<Path> files = Files.list(redis.directory().resolve("appendonlydir"))) {
            file = files.filter(each -> each.toString().endsWith(".incr.aof"))
                    .findAny()
                    .orElseThrow();
        }
        List<List<?>> changes = new ArrayList<>();

        boolean bySync = false;
        for (InputStream in = new ByteArrayInputStream(Files.readAllBytes(file)); in.available() > 0; ) {
            List<?> command = (List<?>) Resp.read(in);
            String key = command.size() > 1 ? (String) command.get(1) : "";
            if (command.get(0).equals("EXEC")) {

                bySync = false;
            } else if (key.startsWith("__piper__")) {
                bySync |= key.startsWith("__piper__:checkpoint:")
                        && command.get(0).equals("SET")
                        && command.get(2).toString().contains("stage=open");
            } else if (bySync
                    && !command.get(0).equals("SELECT")
                    && !command.get(0).equals("DEL")) {
                changes.add(command);
            }
        }

        return changes.subList(0, Math.min(changes.size(), 10));
    }
}
