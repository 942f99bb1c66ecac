package dev.piper.runtime.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class JsonLineWriterTest {
    @Test
    void everyByteAtEveryPlaceOfAWordIsEscapedIfItHasToBe() throws IOException {
        ObjectMapper reader = new ObjectMapper();
        for (int value = 0; value < 256; value++) {
            for (int at = 0; at < 11; at++) {
                byte[] bytes = "abcdefghijk".getBytes(UTF_8);
                bytes[at] = (byte) value;
                ByteArrayOutputStream out = new ByteArrayOutputStream();
                JsonLineWriter lines = new JsonLineWriter(out);

                lines.bytes(bytes, 0, bytes.length);
                lines.flush();

                JsonNode read = reader.readTree(out.toByteArray());
                assertThat(
                                value < 128
                                        ? read.asText().getBytes(UTF_8)
                                        : read.get("base64").binaryValue())
                        .isEqualTo(bytes);
            }
        }
    }
}
