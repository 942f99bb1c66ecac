package dev.piper.runtime.app.cli;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine;

/** {@code piper completion}. */
@CommandLine.Command(
        name = "completion",
        description = "Prints a script that completes commands and options.",
        footer = {"%nPut this in ~/.bashrc, or in ~/.zshrc:", "  source <(piper completion)"})
final class ShellCompletionCliCommand implements Runnable {
    enum Shell {
        bash,
        zsh
    }

    @CommandLine.Spec
    CommandLine.Model.@Nullable CommandSpec spec;

    @CommandLine.Parameters(arity = "0..1", paramLabel = "SHELL", description = "bash or zsh. One script serves both.")
    Shell shell = Shell.bash;

    @Override
    public void run() {
        CommandLine piper = requireNonNull(spec).root().commandLine();
        PrintWriter out = piper.getOut();
        out.print(AutoComplete.bash(piper.getCommandName(), piper));
        out.flush();
    }
}
