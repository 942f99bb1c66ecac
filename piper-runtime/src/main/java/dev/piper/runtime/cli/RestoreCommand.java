package dev.piper.runtime.cli;

import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.store.Store;
import dev.piper.runtime.toolbox.Restore;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import picocli.CommandLine;

/** {@code piper rdb restore}. */
@CommandLine.Command(
        name = "restore",
        description = {
            "Writes an RDB or an AOF into a running Redis.",
            "It checks all of the file before it writes any."
        },
        footer = {
            "%n" + RedisUri.HELP,
            "%nExample:",
            "  piper rdb restore dump.rdb --target redis://new:6379 --include 'order:*'"
        },
        sortOptions = false,
        abbreviateSynopsis = true)
final class RestoreCommand extends Tool {
    @CommandLine.Parameters(
            paramLabel = "FILE",
            description = "An RDB, an AOF, or the manifest or folder of a multi-part AOF. It may be packed, or a pipe.")
    Path file = Path.of("");

    @CommandLine.Mixin
    RedisOptions.OfTarget target = new RedisOptions.OfTarget();

    @CommandLine.Mixin
    FilterOptions filter = new FilterOptions();

    @CommandLine.Option(names = "--move-db", paramLabel = "FROM=TO", description = "Gives a database another number.")
    Map<Integer, Integer> moves = new HashMap<>();

    @CommandLine.Option(names = "--merge", description = "Allows a target that holds keys. The file's overwrite them.")
    boolean merge;

    @Override
    int run() throws IOException {
        try (Network network = new Network();
                Store store = new Store(network, target.access(Side.TARGET, "target"), PATIENCE)) {
            Restore.Result result = new Restore(
                            store, filter.scope(moves, warnings), scratch(), Clock.systemUTC(), warnings)
                    .run(file, merge);
            System.out.printf(
                    Locale.ROOT,
                    "Restored %,d keys%s.%n",
                    result.keys(),
                    result.commands() == 0
                            ? ""
                            : String.format(Locale.ROOT, ", and replayed %,d commands", result.commands()));
        }
        return 0;
    }
}
