package dev.piper.runtime.app.cli;

import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.piper.console.status.StatusClient;
import dev.piper.runtime.redis.connection.Address;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.Callable;
import picocli.CommandLine;

/** {@code piper status}. */
@CommandLine.Command(
        name = "status",
        description = {
            "Shows what a running piper is doing.",
            "A table of its listens and syncs, and for each that is in trouble the cause and the way out."
        },
        footer = {
            "%nExamples:",
            "  piper status --watch",
            "  piper status --http 127.0.0.1:8081 --output json",
            "%nOn Kubernetes, first: kubectl port-forward pod/NAME-0 8080",
            "%nExits with 0 if the piper answers, whatever it says, and with 2 if it does not."
        },
        sortOptions = false)
final class StatusCliCommand implements Callable<Integer> {
    private static final int NO_ANSWER = 2;
    private static final int HTTP_PORT = 8080;
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final Duration INTERVAL = Duration.ofSeconds(1);
    private static final String CLEAR_SCREEN = "\033[H\033[J";

    enum Output {
        table,
        json
    }

    @CommandLine.Option(
            names = "--http",
            paramLabel = "HOST:PORT",
            converter = HttpAddress.class,
            description = "The piper's --http address. Default: ${DEFAULT-VALUE}.")
    Address http = new Address("127.0.0.1", HTTP_PORT);

    @CommandLine.Option(
            names = {"-w", "--watch"},
            description = "Asks every second until it is stopped, also while the piper is away.")
    boolean watch;

    @CommandLine.Option(
            names = {"-o", "--output"},
            paramLabel = "FORMAT",
            description = "table, or json as /status gives it; with --watch, one object a line. Default: table.")
    Output output = Output.table;

    @Override
    public Integer call() throws InterruptedException {
        StatusClient client = new StatusClient(TIMEOUT);
        if (!watch) {
            return show(client, "") ? 0 : NO_ANSWER;
        }
        // The output fails once its reader has gone, as head does.
        while (!System.out.checkError()) {
            show(client, heading());
            Thread.sleep(INTERVAL.toMillis());
        }
        return 0;
    }

    private String heading() {
        if (output == Output.json) {
            return "";
        }
        boolean redraws = CommandLine.Help.Ansi.AUTO.enabled() && !"dumb".equals(System.getenv("TERM"));
        return (redraws ? CLEAR_SCREEN : "\n") + Instant.now().truncatedTo(ChronoUnit.SECONDS) + "\n\n";
    }

    private boolean show(StatusClient client, String heading) {
        try {
            JsonNode status = client.fetchJson(http.toString());
            System.out.print(heading + (output == Output.json ? json(status) : StatusTable.of(status)));
            return true;
        } catch (IOException e) {
            System.out.print(heading);
            System.err.println("piper: No status from " + http + ": " + e.getMessage()
                    + ". Is that the --http of a running piper?");
            return false;
        }
    }

    /** Pure ASCII means the same in any locale, and holds nothing that a terminal would act on. */
    private String json(JsonNode status) throws IOException {
        ObjectWriter writer = new ObjectMapper().writer().with(JsonWriteFeature.ESCAPE_NON_ASCII);
        return (watch ? writer : writer.withDefaultPrettyPrinter()).writeValueAsString(status) + "\n";
    }

    /** Also takes the address as a browser shows it. */
    static final class HttpAddress implements CommandLine.ITypeConverter<Address> {
        @Override
        public Address convert(String text) {
            try {
                return Address.parse(text.replaceFirst("^http://([^/]*)(/|/status)?$", "$1"), HTTP_PORT);
            } catch (IllegalArgumentException e) {
                throw new CommandLine.TypeConversionException(String.valueOf(e.getMessage()));
            }
        }
    }
}
