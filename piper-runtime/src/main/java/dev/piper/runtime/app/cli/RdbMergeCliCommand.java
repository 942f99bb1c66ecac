package dev.piper.runtime.app.cli;

import dev.piper.runtime.sync.scope.SyncScope;
import dev.piper.runtime.tools.RdbFile;
import dev.piper.runtime.tools.RdbMerger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;

/** {@code piper rdb merge}. */
@CommandLine.Command(
        name = "merge",
        description = "Merges RDB files into one.",
        footer = {"%nExample:", "  piper rdb merge parts/*.rdb --out all.rdb"},
        sortOptions = false,
        abbreviateSynopsis = true)
final class RdbMergeCliCommand extends OneShotCliCommand {
    @CommandLine.Parameters(
            paramLabel = "FILE",
            arity = "1..*",
            description = "RDB files or pipes: plain, gzip, zstd, or a piper's snapshots.")
    List<Path> files = new ArrayList<>();

    @CommandLine.Option(names = "--out", required = true, paramLabel = "FILE", description = "The file to write.")
    Path out = Path.of("");

    @CommandLine.Option(
            names = "--on-duplicate",
            paramLabel = "WHICH",
            description = "For a key that several have: fail, first or last. Default: fail.")
    RdbMerger.OnDuplicate onDuplicate = RdbMerger.OnDuplicate.fail;

    @CommandLine.Option(names = "--force", description = "Replaces the file if it exists.")
    boolean force;

    @CommandLine.Mixin
    KeyFilterCliOptions filter = new KeyFilterCliOptions();

    @Override
    int run() throws IOException {
        SyncScope scope = filter.scope(warnings);
        RdbMerger.Result result = RdbMerger.run(
                files.stream().map(file -> new RdbFile(file, scope, warnings)).toList(),
                onDuplicate,
                out,
                force,
                scratch());
        System.out.printf(
                Locale.ROOT, "%s: %,d keys, and %,d duplicates left out%n", out, result.keys(), result.duplicates());
        return 0;
    }
}
