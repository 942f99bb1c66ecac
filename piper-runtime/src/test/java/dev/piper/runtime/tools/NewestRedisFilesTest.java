package dev.piper.runtime.tools;

import static dev.piper.fixtures.RedisComparison.differences;
import static dev.piper.fixtures.RedisVersion.REDIS_8_2;
import static dev.piper.fixtures.RedisVersion.REDIS_8_8;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.piper.fixtures.RedisModule;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Resp;
import dev.piper.fixtures.Wait;
import dev.piper.runtime.sync.scope.SyncScope;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The toolbox on what only Redis 8.4 and later write. */
class NewestRedisFilesTest extends ToolFixture {
    @ParameterizedTest
    @ValueSource(strings = {"yes", "no"})
    void anAofIsRestoredWithItsBaseInEitherForm(String preamble) throws IOException {
        RedisServer source = appending("aof-use-rdb-preamble " + preamble);
        writeAnyVersionHolds(source, "base:");
        writeNewestValues(source, "base:");
        source.call("BGREWRITEAOF");
        Wait.await().until(() -> source.infoNumber("aof_rewrite_in_progress") == 0);
        writeAnyVersionHolds(source, "");
        writeNewestValues(source, "");
        RedisServer target = bed.redis(REDIS_8_8);

        restore(folder.resolve("appendonlydir"), target.address(), SyncScope.WHOLE);

        assertThat(differences(source, target)).isEmpty();
        assertThat(target.call("XADD", "base:events", "IDMP", "shop", "second", "*", "n", 2))
                .isEqualTo(source.call("XADD", "base:events", "IDMP", "shop", "second", "*", "n", 2));
    }

    @Test
    void anAofGoesIntoAnOlderServerUnlessThatCannotHoldIt() throws IOException {
        RedisServer source = appending("aof-use-rdb-preamble yes");
        writeAnyVersionHolds(source, "");
        RedisServer target = bed.redis(REDIS_8_2);

        restore(folder.resolve("appendonlydir"), target.address(), SyncScope.WHOLE);
        assertThat(differences(source, target)).isEmpty();

        target.call("FLUSHALL");
        writeNewestValues(source, "");
        assertThatThrownBy(() -> restore(folder.resolve("appendonlydir"), target.address(), SyncScope.WHOLE))
                .hasMessageContainingAll("ARSET", "\"array\"", "lacks");
        assertThat(target.number("DBSIZE")).isZero();
    }

    @Test
    void aFormThatIsNotUnderstoodIsRefused() throws IOException {
        Path file = Files.write(folder.resolve("made.aof"), Resp.encode("SET", "k", "v", "FROB"));

        assertThatThrownBy(() -> restore(file, bed.redis().address(), SyncScope.WHOLE))
                .hasMessageContainingAll("SET", "that Piper knows");
    }

    @Test
    void aSearchIndexInAnAofIsMadeOnATargetThatHasTheModule() throws IOException {
        Path file =
                Files.write(folder.resolve("made.aof"), Resp.encode("FT.CREATE", "by-name", "SCHEMA", "name", "TEXT"));
        RedisServer target = bed.redis(REDIS_8_2, RedisModule.SEARCH.setting());

        restore(file, target.address(), SyncScope.WHOLE);

        assertThat(target.list("FT._LIST")).containsExactly("by-name");
    }

    @Test
    void aDumpIsDecodedAndRestored() throws IOException {
        RedisServer source = bed.redis(REDIS_8_8);
        writeNewestValues(source, "");
        Object id = source.call("XADD", "jobs", "IDMP", "shop", "first", "*", "n", 3);
        Path file = dump(source.address(), "all.rdb");
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        RedisServer target = bed.redis(REDIS_8_8);

        new RdbJsonDecoder(out, folder).decode(new RdbFile(file, SyncScope.WHOLE));
        restore(file, target.address(), SyncScope.WHOLE);

        assertThat(out.toString(US_ASCII).replace('"', '\''))
                .contains(
                        "'type':'array','value':[['0','next'],['7','1.5'],['8','text']],'nextIndex':'1'",
                        "'consumer':'','pendingId':'1-0'",
                        "'idempotentIds':[{'producer':'shop','idempotentId':'first','id':'" + id + "'}]");
        assertThat(differences(source, target)).isEmpty();
    }

    private RedisServer appending(String setting) {
        return bed.redis(REDIS_8_8, "dir " + folder, "appendonly yes", "appendfsync always", setting);
    }

    private static void writeAnyVersionHolds(RedisServer redis, String prefix) {
        run(
                redis,
                prefix,
                "XADD $events IDMP shop first * n 1",
                "XADD $events IDMP shop first * n 1",
                "XADD $events IDMP shop second MAXLEN 1 * n 2",
                "XADD $events IDMPAUTO shop * n 3",
                "HSETEX $hash FIELDS 2 y 2 PXAT 3 EX 1000",
                "MSETEX 2 $a " + "x".repeat(2_000_000) + " $b PXAT EX 1000",
                "SET $a " + "y".repeat(2_000_000) + " IFNE other KEEPTTL",
                "INCREX $count BYINT 5 EX 1000",
                "DELEX $b");
    }

    private static void writeNewestValues(RedisServer redis, String prefix) {
        run(
                redis,
                prefix,
                "ARSET $array 7 1.5 text",
                "ARINSERT $array next",
                "XADD $jobs 1-0 n 1",
                "XADD $jobs 2-0 n 2",
                "XGROUP CREATE $jobs workers 0",
                "XREADGROUP GROUP workers ann STREAMS $jobs >",
                "XNACK $jobs workers FAIL IDS 1 1-0");
    }

    private static void run(RedisServer redis, String prefix, String... commands) {
        Stream.of(commands)
                .forEach(command ->
                        redis.call((Object[]) command.replace("$", prefix).split(" ")));
    }
}
