package dev.piper.runtime.app.cli;

import dev.piper.runtime.listen.link.LinkClientSettings;
import dev.piper.runtime.listen.link.LinkSecret;
import dev.piper.runtime.listen.link.RemoteLogSource;
import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.NetworkThreads;
import dev.piper.runtime.tools.LogTail;
import dev.piper.runtime.tools.LogTailPositions;
import dev.piper.runtime.tools.TextFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code piper log}. */
@CommandLine.Command(name = "log", description = "Reads a listen's log.", subcommands = LogCliCommand.TailCommand.class)
final class LogCliCommand {
    private LogCliCommand() {}

    @CommandLine.Command(
            name = "tail",
            description = {
                "Prints a listen's writes as they come, over its piper's link.",
                "Each line of JSON is one transaction or lone write, with the position after it."
            },
            footer = {
                "%nExample:",
                "  piper log tail orders --token-file token --ca ca.crt --position-file orders.pos",
                "%nIt outlasts a cut link. It exits with 2 if it cannot start, or the log does not go on from its position.",
                "--from earliest prints all that the log holds, and a line with gapAfter for each gap in that."
            },
            sortOptions = false,
            abbreviateSynopsis = true)
    static final class TailCommand extends OneShotCliCommand {
        enum From {
            latest,
            earliest
        }

        @CommandLine.Parameters(paramLabel = "LISTEN", description = "The RedisListen's name.")
        String listen = "";

        @CommandLine.Option(
                names = "--link",
                paramLabel = "HOST:PORT",
                split = ",",
                description = "The piper's link. Default: 127.0.0.1:7400.")
        List<Address> link = new ArrayList<>();

        @CommandLine.Option(
                names = "--token-file",
                paramLabel = "FILE",
                description = "The link's token. Or set PIPER_LINK_TOKEN.")
        @Nullable
        Path tokenFile;

        @CommandLine.Option(names = "--ca", paramLabel = "FILE", description = "The link's ca.crt, if it has TLS.")
        @Nullable
        Path ca;

        @CommandLine.Option(names = "--insecure-link", description = "Allows a link without TLS beyond loopback.")
        boolean insecure;

        @CommandLine.Option(
                names = "--position-file",
                paramLabel = "FILE",
                description = "Goes on from this file, and saves to it every second and on exit.")
        @Nullable
        Path positionFile;

        @CommandLine.Option(
                names = "--after",
                paramLabel = "POSITION",
                description = "Goes on after the line with this position. For a Cluster, one for each shard.")
        List<String> after = new ArrayList<>();

        @CommandLine.Option(
                names = "--from",
                paramLabel = "WHERE",
                description = "Without a position: latest or earliest. Default: latest.")
        From from = From.latest;

        @Override
        int run() throws IOException, InterruptedException {
            String token = tokenFile == null ? System.getenv("PIPER_LINK_TOKEN") : TextFiles.read(tokenFile);
            if (token == null) {
                throw new IOException("Give the link's token with --token-file or PIPER_LINK_TOKEN.");
            }
            if (!listen.matches("[-.0-9a-z]{1,253}")) {
                throw new IOException("A listen's name has only lower-case letters, digits, '-' and '.'.");
            }
            LinkSecret keys = new LinkSecret("--ca", token, RedisCliOptions.read(ca), null, null);
            LinkClientSettings access = new LinkClientSettings(
                    link.isEmpty() ? List.of(new Address("127.0.0.1", Address.LINK_PORT)) : link,
                    listen,
                    keys,
                    insecure,
                    false);
            try (NetworkThreads network = new NetworkThreads()) {
                LogTail tail = new LogTail(
                        () -> new RemoteLogSource(access, network, Clock.systemUTC()),
                        new LogTailPositions(positionFile, after),
                        from == From.earliest,
                        standardOutput(),
                        scratch(),
                        OneShotCliCommand::complain);
                Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(tail)));
                tail.run();
            }
            return 0;
        }

        private static void stop(LogTail tail) {
            try {
                tail.saveAndRest(true);
            } catch (IOException | InterruptedException e) {
                // The file then holds an earlier position, from which no write is missed.
            }
        }
    }
}
