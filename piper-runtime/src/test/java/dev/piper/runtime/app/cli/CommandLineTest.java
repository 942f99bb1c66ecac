package dev.piper.runtime.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.piper.console.status.StatusReport;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CommandLineTest {
    static Set<String> commands() {
        return Main.commandLine().getSubcommands().keySet();
    }

    @ParameterizedTest
    @MethodSource("commands")
    void everyCommandHasHelpThatExplainsEachOption(String command) {
        assertThat(output(0, command, "--help")).contains("Usage: piper " + command);
        assertThat(Main.commandLine()
                        .getSubcommands()
                        .get(command)
                        .getCommandSpec()
                        .args())
                .allSatisfy(argument -> assertThat(argument.description()).isNotEmpty());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            statsu                  | Did you mean: piper status
            status --output yaml    | [table, json]
            status --http 8080      | must be host:port
            status --http ::1       | in brackets
            run                     | --file=FILE
            completion fish         | [bash, zsh]
            """)
    void aMistakeGetsItsCauseAndNotTheWholeHelp(String arguments, String cause) {
        assertThat(output(2, arguments.split(" "))).contains(cause, "--help").doesNotContain("Usage:");
    }

    @Test
    void theTableShowsTwoWayFiguresAndNothingThatATerminalWouldActOn() throws IOException {
        StatusReport report = StatusReport.of(new ObjectMapper().readTree("""
                {"items": [{"kind": "PiperSync", "metadata": {"name": "from-east"}, "status": {
                  "phase": "Copying", "copy": {"doneBytes": 999, "totalBytes": 1000}, "lagSeconds": 61, "lagBytes": 2048,
                  "conflicts": 1200, "unsettledKeys": 3, "warnings": ["100%s\\nforged"],
                  "recentConflicts": [{"key": "\\u001b[2Jcart", "time": "noon", "winner": "(local)"}],
                  "conditions": [{"type": "Ready", "status": "False", "reason": "Copying"}]}}]}
                """));

        assertThat(StatusTable.of(report)).isEqualTo("""
                SYNC        PHASE         LAG         BEHIND    APPLIED   OWED   CONFLICTS   UNSETTLED
                from-east   Copying 99%   1 min 1 s   2.0 KiB   -         -      1,200       3

                Sync from-east: Warning: 100%s?forged
                Sync from-east: Latest conflict: key ?[2Jcart at noon, won by (local)
                """);
    }

    private static String output(int exitCode, String... arguments) {
        StringWriter text = new StringWriter();
        PrintWriter writer = new PrintWriter(text, true);
        assertThat(Main.commandLine().setOut(writer).setErr(writer).execute(arguments))
                .as(text::toString)
                .isEqualTo(exitCode);
        return text.toString();
    }
}
