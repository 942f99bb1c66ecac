package dev.piper.runtime.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.moilioncircle.redis.replicator.Configuration;
import com.moilioncircle.redis.replicator.FileType;
import com.moilioncircle.redis.replicator.RedisReplicator;
import com.moilioncircle.redis.replicator.Replicator;
import com.moilioncircle.redis.replicator.rdb.datatype.KeyValuePair;
import com.moilioncircle.redis.replicator.rdb.datatype.Stream;
import com.moilioncircle.redis.replicator.rdb.datatype.ZSetEntry;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.runtime.sync.scope.SyncScope;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RdbJsonDecoderTest extends ToolFixture {
    @ParameterizedTest
    @EnumSource(names = {"REDIS_6_2", "REDIS_7_0", "REDIS_8_2"})
    void agreesWithAnIndependentParser(RedisVersion version) throws IOException {
        RedisServer source = bed.redis(version);
        fill(source.client());
        source.callIn(4, "SET", "caf\u00c3\u00a9\u007f", -12);
        Path file = dump(source.address(), "all.rdb");
        ByteArrayOutputStream out = new ByteArrayOutputStream();

        new RdbJsonDecoder(out, folder).decode(new RdbFile(file, SyncScope.WHOLE));

        assertThat(out.toString(ISO_8859_1)).matches("[ -\\x7f\n]*+").contains("caf\\u00E9");
        Map<String, List<String>> decoded = new TreeMap<>();
        for (String line : out.toString(ISO_8859_1).lines().toList()) {
            JsonNode key = new ObjectMapper().readTree(line);
            decoded.put(
                    key.get("db") + " " + text(key.get("key")) + " "
                            + key.path("expiresAt").asText("null"),
                    rows(key));
        }
        assertThat(decoded).hasSize(17).isEqualTo(parseIndependently(file));
    }

    private static List<String> rows(JsonNode key) {
        List<String> rows = new ArrayList<>();
        String type = key.get("type").asText();
        for (JsonNode row : type.equals("string") ? List.of(key.get("value")) : key.get("value")) {
            List<String> parts = new ArrayList<>();
            (row.isArray() ? row : List.of(row)).forEach(part -> parts.add(text(part)));
            rows.add(String.join(" ", parts));
        }
        for (JsonNode row : key.path("groups")) {
            if (!row.has("consumer") || row.has("pendingId")) {
                rows.add(text(row.get("group")) + " "
                        + (row.has("pendingId")
                                ? text(row.get("pendingId")) + " " + row.get("deliveredAt")
                                : text(row.get("lastDeliveredId"))));
            }
        }
        return type.equals("list") ? rows : rows.stream().sorted().toList();
    }

    private static String text(JsonNode node) {
        return text(
                node.has("base64")
                        ? Base64.getDecoder().decode(node.get("base64").asText())
                        : node.asText().getBytes(UTF_8));
    }

    private static String text(Object bytes) {
        return new String((byte[]) bytes, ISO_8859_1);
    }

    private static Map<String, List<String>> parseIndependently(Path file) throws IOException {
        Map<String, List<String>> keys = new TreeMap<>();
        try (Replicator parser = new RedisReplicator(file.toFile(), FileType.RDB, Configuration.defaultSetting())) {
            parser.addEventListener((from, event) -> {
                if (event instanceof KeyValuePair<?, ?> key) {
                    keys.put(
                            key.getDb().getDbNumber() + " " + text(key.getKey()) + " " + key.getExpiredMs(),
                            theirRows(key.getValue()));
                }
            });
            parser.open();
        }
        return keys;
    }

    private static List<String> theirRows(Object value) {
        List<String> rows = new ArrayList<>();
        if (value instanceof Map<?, ?> hash) {
            hash.forEach((field, content) -> rows.add(text(field) + " " + text(content)));
        } else if (value instanceof Stream stream) {
            stream.getEntries().values().stream()
                    .filter(entry -> !entry.isDeleted())
                    .forEach(entry -> rows.add(entry.getId() + " " + String.join(" ", theirRows(entry.getFields()))));
            for (Stream.Group group : stream.getGroups()) {
                rows.add(text(group.getName()) + " " + group.getLastId());
                group.getPendingEntries()
                        .forEach((id, pending) ->
                                rows.add(text(group.getName()) + " " + id + " " + pending.getDeliveryTime()));
            }
        } else {
            for (Object element : value instanceof Collection<?> many ? many : List.of(value)) {
                rows.add(
                        element instanceof ZSetEntry member
                                ? text(member.getElement()) + " " + member.getScore()
                                : text(element));
            }
        }
        return value instanceof List ? rows : rows.stream().sorted().toList();
    }
}
