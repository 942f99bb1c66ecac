package dev.piper.runtime.tools;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.redis.connection.BlockingRedisClient;
import dev.piper.runtime.redis.connection.RoutedRedisCall;
import dev.piper.runtime.redis.keyspace.Keyspace;
import dev.piper.runtime.redis.keyspace.RedisKeyspace;
import dev.piper.runtime.redis.rdb.CommandArguments;
import dev.piper.runtime.redis.resp.CommandOption;
import dev.piper.runtime.redis.resp.CommandOptions;
import dev.piper.runtime.redis.resp.Reply;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Keeps keys alive while an AOF is replayed. A server that loads one expires nothing meanwhile, and a later command may rely on
 * that, by renewing a deadline that has passed by now. So near deadlines are sent a thousand years late, and put right in
 * the end.
 */
final class ExpiryPostponement {
    private static final long DELAY_MILLIS = Duration.ofDays(365_000).toMillis();
    private static final long NEAR_MILLIS = Duration.ofDays(7).toMillis();

    private final long nearUntil;
    private final LargeArgumentPlaceholders outline = new LargeArgumentPlaceholders();
    private boolean ofKeys;
    private boolean ofFields;

    ExpiryPostponement(long now) {
        nearUntil = now + NEAR_MILLIS;
    }

    void apply(String name, CommandArguments command) throws IOException {
        switch (name) {
            case "PEXPIREAT" -> ofKeys |= delay(command, 2, 1);
            case "EXPIREAT" -> ofKeys |= delay(command, 2, 1000);
            case "SET", "MSETEX" -> ofKeys |= delayOption(command);
            case "RESTORE", "RESTORE-ASKING" ->
                ofKeys |= outline.of(command).options().has(CommandOption.ABSTTL)
                        && !command.text(2).equals("0")
                        && delay(command, 2, 1);
            case "HPEXPIREAT" -> ofFields |= delay(command, 2, 1);
            case "HSETEX" -> ofFields |= delayOption(command);
            default -> {}
        }
    }

    private boolean delayOption(CommandArguments command) throws IOException {
        CommandOptions options = outline.of(command).options();
        CommandOption deadline = options.deadline();
        return (deadline == CommandOption.PXAT || deadline == CommandOption.EXAT)
                && delay(command, options.at(deadline) + 1, deadline == CommandOption.EXAT ? 1000 : 1);
    }

    private boolean delay(CommandArguments command, int index, long unitMillis) throws IOException {
        long deadline = index < command.count() ? Reply.parse(command.text(index)) : Long.MAX_VALUE;
        if (deadline > nearUntil / unitMillis) {
            return false;
        }
        command.replace(index, Math.max(1, deadline) + DELAY_MILLIS / unitMillis);
        return true;
    }

    void end(BlockingRedisClient target, Path scratch) throws IOException {
        Keyspace keys = new RedisKeyspace(target, scratch);
        for (String cursor = ofKeys || ofFields ? Keyspace.START : null; cursor != null; ) {
            Keyspace.Page page = keys.scan(cursor, Keyspace.MOST_KEYS);
            for (byte[] key : ofFields ? page.keys() : List.<byte[]>of()) {
                endForFields(target, page.database(), key);
            }
            List<RoutedRedisCall> corrections = new ArrayList<>();
            long[] deadlines =
                    page.keys().isEmpty() ? new long[0] : RedisKeyspace.deadlines(target, page.database(), page.keys());
            for (int i = 0; i < deadlines.length; i++) {
                if (isDelayed(deadlines[i])) {
                    corrections.add(RoutedRedisCall.onKey(
                            page.database(),
                            page.keys().get(i),
                            "PEXPIREAT",
                            page.keys().get(i),
                            deadlines[i] - DELAY_MILLIS));
                }
            }
            target.require(corrections);
            cursor = page.next();
        }
    }

    private void endForFields(BlockingRedisClient target, int database, byte[] key) throws IOException {
        boolean isHash = target.require(database, key, "TYPE", key).text().equals("hash");
        for (String cursor = isHash ? "0" : null; cursor != null; ) {
            List<Reply> page = target.require(database, key, "HSCAN", key, cursor, "COUNT", 100)
                    .elements();
            List<Reply> pairs = page.get(1).elements();
            List<byte[]> fields = IntStream.range(0, pairs.size() / 2)
                    .mapToObj(i -> requireNonNull(pairs.get(2 * i).data()))
                    .toList();
            List<Reply> deadlines = target.require(fields.stream()
                    .map(field -> RoutedRedisCall.onKey(database, key, "HPEXPIRETIME", key, "FIELDS", 1, field))
                    .toList());
            List<RoutedRedisCall> corrections = new ArrayList<>();
            for (int i = 0; i < fields.size(); i++) {
                long deadline = deadlines.get(i).elements().get(0).number();
                if (isDelayed(deadline)) {
                    corrections.add(RoutedRedisCall.onKey(
                            database, key, "HPEXPIREAT", key, deadline - DELAY_MILLIS, "FIELDS", 1, fields.get(i)));
                }
            }
            target.require(corrections);
            cursor = page.get(0).text().equals("0") ? null : page.get(0).text();
        }
    }

    private boolean isDelayed(long deadline) {
        return deadline >= DELAY_MILLIS - NEAR_MILLIS && deadline <= DELAY_MILLIS + nearUntil + NEAR_MILLIS;
    }
}
