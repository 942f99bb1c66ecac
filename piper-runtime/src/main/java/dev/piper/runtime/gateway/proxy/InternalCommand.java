package dev.piper.runtime.gateway.proxy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.piper.runtime.gateway.protocol.Command;
import java.util.Locale;
import java.util.function.Consumer;

/** A command that the gateway sends for a client without its asking, such as to subscribe again. */
final class InternalCommand extends Exchange {
    /** For a connection that is lost. It reads like the errors after which Redis may be tried again. */
    private static final String LOST = "TRYAGAIN ";

    private final Consumer<String> onEnd;
    private String error = "";

    private InternalCommand(Consumer<String> onEnd) {
        this.onEnd = onEnd;
    }

    /** {@code onEnd} gets the error, or an empty text. */
    static void send(BackendConnection backend, Command command, Consumer<String> onEnd) {
        InternalCommand exchange = new InternalCommand(onEnd);
        exchange.confirmation = command.text(0).toLowerCase(Locale.ROOT);
        backend.write(command);
        backend.expect(exchange);
    }

    @Override
    void receive(byte[] bytes, int from, int to, boolean first, boolean last) {
        if (first && bytes[from] == '-') {
            error = new String(bytes, from + 1, to - from - 1, ISO_8859_1).strip();
        }
        if (last) {
            onEnd.accept(error);
        }
    }

    @Override
    void rejected(String why) {
        onEnd.accept(why);
    }

    @Override
    void lost(String why, boolean mayHaveRun) {
        onEnd.accept(LOST + why);
    }
}
