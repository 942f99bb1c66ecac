package dev.piper.runtime.app.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** Reads YAML as people save it. Every scalar stays the text that was typed, so a password like 0123 is not a number. */
final class YamlDocuments {

    private static final Charset UTF_32BE = Charset.forName("UTF-32BE");
    private static final Charset UTF_32LE = Charset.forName("UTF-32LE");

    /** A document that is not empty, and the line where it starts. */
    record Document(int line, JsonNode content) {}

    private YamlDocuments() {}

    static List<Document> parse(byte[] bytes) throws ConfigException {
        LoaderOptions options = new LoaderOptions();
        options.setCodePointLimit(WatchedFile.MAX_BYTES);
        options.setMergeOnCompose(true);
        options.setMaxAliasesForCollections(10_000);

        List<Document> documents = new ArrayList<>();
        String text = decode(bytes);
        try {
            YamlSizeLimit.requireWithinLimits(new Yaml(options).parse(new StringReader(text)));
            for (Node node : new Yaml(options).composeAll(new StringReader(text))) {
                JsonNode content = convert(node, 0);
                if (!content.isNull()) {
                    documents.add(new Document(node.getStartMark().getLine() + 1, content));
                }
            }
        } catch (MarkedYAMLException e) {
            // The library's own message quotes the line, which may hold a password.
            Mark mark = e.getProblemMark();
            String problem = String.valueOf(e.getProblem()).contains("(TAB)")
                    ? "it is indented with a tab. Use spaces."
                    : String.valueOf(e.getProblem())
                            .replaceAll("(?s)(alias|handle|character|but found) .*", "$1 ...")
                            .replace("found character ...", "no value may start with that character. Quote it.");
            throw new ConfigException(
                    (mark == null ? "" : "line " + (mark.getLine() + 1) + ", column " + (mark.getColumn() + 1) + ": ")
                            + "not YAML: " + problem + pastedSpace(text));
        } catch (YAMLException e) {
            throw new ConfigException("not YAML: " + e.getMessage());
        }
        return documents;
    }

    /** Text from a web page has spaces that YAML takes for letters. The parser may stumble only on a later line. */
    private static String pastedSpace(String text) {
        int at = text.indexOf('\u00a0');
        return at < 0
                ? ""
                : " (line " + text.substring(0, at + 1).lines().count()
                        + " has a no-break space, which YAML does not take for a space)";
    }

    private static String decode(byte[] bytes) throws ConfigException {
        Charset charset = charsetOf(bytes);
        ByteBuffer input = ByteBuffer.wrap(bytes);
        try {
            String text = charset.newDecoder().decode(input).toString();
            // Files that were joined have a mark at the start of each part.
            return text.replaceAll("(?m)^\\x{FEFF}", "");
        } catch (CharacterCodingException e) {
            long line = 1
                    + new String(bytes, 0, input.position(), charset)
                            .chars()
                            .filter(next -> next == '\n')
                            .count();
            throw new ConfigException("line " + line + ": the text is not valid " + charset + ". Save it as UTF-8.");
        }
    }

    /** YAML starts with a byte order mark or with ASCII, so the first bytes tell the encoding. */
    static Charset charsetOf(byte[] bytes) {
        byte[] head = Arrays.copyOf(bytes, 4);
        int length = bytes.length;
        if (length >= 4 && head[0] == 0 && head[1] == 0) {
            return UTF_32BE;
        }
        if (length >= 4 && head[2] == 0 && head[3] == 0) {
            return UTF_32LE;
        }
        if (length >= 2 && (head[0] == 0 || head[0] == (byte) 0xfe)) {
            return StandardCharsets.UTF_16BE;
        }
        return length >= 2 && (head[1] == 0 || head[0] == (byte) 0xff) ? StandardCharsets.UTF_16LE : UTF_8;
    }

    private static JsonNode convert(Node node, int depth) throws ConfigException {
        if (depth > YamlSizeLimit.MAX_DEPTH) {
            throw error(node, "with its aliases, the file is over the limit of " + YamlSizeLimit.MAX_DEPTH + " levels");
        }
        JsonNodeFactory json = JsonNodeFactory.instance;
        if (node instanceof ScalarNode scalar) {
            return scalar.getTag().equals(Tag.NULL) ? json.nullNode() : json.textNode(scalar.getValue());
        }
        if (node instanceof SequenceNode sequence) {
            ArrayNode array = json.arrayNode();
            for (Node element : sequence.getValue()) {
                array.add(convert(element, depth + 1));
            }
            return array;
        }
        ObjectNode object = json.objectNode();
        Set<String> names = new HashSet<>();
        for (NodeTuple field : ((MappingNode) node).getValue()) {
            if (!(field.getKeyNode() instanceof ScalarNode name)) {
                throw error(field.getKeyNode(), "a field's name must be text");
            }
            if (!names.add(name.getValue())) {
                throw error(
                        name,
                        "the field " + name.getValue() + " is there twice. Is a --- missing between two documents?");
            }
            JsonNode value = convert(field.getValueNode(), depth + 1);
            // As in Kubernetes, a field with no value is one that was left out.
            if (!value.isNull()) {
                object.set(name.getValue(), value);
            }
        }
        return object;
    }

    private static ConfigException error(Node node, String problem) {
        return new ConfigException("line " + (node.getStartMark().getLine() + 1) + ": " + problem);
    }
}
