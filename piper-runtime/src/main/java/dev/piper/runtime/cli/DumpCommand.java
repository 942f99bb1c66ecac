package dev.piper.runtime.cli;

import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.store.Store;
import dev.piper.runtime.toolbox.Dump;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import picocli.CommandLine;

/** {@code piper rdb dump}. */
@CommandLine.Command(
        name = "dump",
        description = {
            "Saves a running Redis, or all shards of a Cluster, as one RDB file.",
            "It needs PSYNC, and room for the file twice."
        },
        footer = {"%n" + RedisUri.HELP, "%nExample:", "  piper rdb dump --source redis://old:6379 --out backup.rdb"},
        sortOptions = false,
        abbreviateSynopsis = true)
final class DumpCommand extends Tool {
    @CommandLine.Mixin
    RedisOptions.OfSource source = new RedisOptions.OfSource();

    @CommandLine.Option(names = "--out", required = true, paramLabel = "FILE", description = "The file to write.")
    Path out = Path.of("");

    @CommandLine.Option(names = "--force", description = "Replaces it if it exists.")
    boolean force;

    @CommandLine.Mixin
    FilterOptions filter = new FilterOptions();

    @Override
    int run() throws IOException {
        RedisAccess access = source.access(Side.SOURCE, "source");
        try (Network network = new Network();
                Store store = new Store(network, access, PATIENCE)) {
            System.out.printf(
                    Locale.ROOT,
                    "%s: %,d keys%n",
                    out,
                    Dump.run(store, access, filter.scope(warnings), out, force, scratch(), warnings));
        }
        return 0;
    }
}
