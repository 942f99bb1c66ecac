package dev.piper.runtime.cli;

import dev.piper.runtime.redis.Address;
import io.quarkus.runtime.annotations.QuarkusMain;
import picocli.CommandLine;

/** The runtime's entry point. */
@QuarkusMain
@CommandLine.Command(
        name = "piper",
        description = "Keeps Redis in sync across data centres, exactly once.",
        subcommands = RunCommand.class)
public final class Main {
    @CommandLine.Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = CommandLine.ScopeType.INHERIT,
            description = "Shows this help.")
    boolean help;

    private Main() {}

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Main())
                .setExpandAtFiles(false)
                .registerConverter(Address.class, Main::address)
                .execute(arguments));
    }

    private static Address address(String text) {
        try {
            return Address.parse(text);
        } catch (IllegalArgumentException e) {
            throw new CommandLine.TypeConversionException(String.valueOf(e.getMessage()));
        }
    }
}
