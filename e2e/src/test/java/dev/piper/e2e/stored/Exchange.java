package dev.piper.e2e.stored;

import dev.piper.e2e.stored.LinkMessage.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One request over the link: the greeting of its connection, the request, and all that followed in either direction. */
record Exchange(LinkMessage hello, LinkMessage welcome, LinkMessage request, List<LinkMessage> rest) {
    static final Set<Kind> REQUESTS = EnumSet.of(
            Kind.DESCRIBE,
            Kind.FIND_SNAPSHOT,
            Kind.READ,
            Kind.LIST_SHARDS,
            Kind.FOLLOW,
            Kind.SCAN,
            Kind.DIGEST,
            Kind.NEGOTIATE);

    /** The file has a message on each line, and an empty line after each exchange. */
    static List<Exchange> read(Path file) throws IOException {
        return Stream.of(Files.readString(file).split("\n\n"))
                .map(text -> text.lines().map(LinkMessage::parse).toList())
                .map(all -> new Exchange(all.get(0), all.get(1), all.get(2), all.subList(3, all.size())))
                .toList();
    }

    static void write(Path file, Collection<Exchange> exchanges) throws IOException {
        Files.writeString(
                file,
                exchanges.stream()
                        .map(each -> Stream.concat(
                                        Stream.of(each.hello, each.welcome, each.request), each.rest.stream())
                                .map(message -> message + "\n")
                                .collect(Collectors.joining()))
                        .collect(Collectors.joining("\n")));
    }
}
