package dev.piper.runtime.redis;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A host and a port. */
public record Address(String host, int port) {
    private static final Pattern FORM =
            Pattern.compile("(?:\\[([0-9A-Fa-f:.]+)]|([A-Za-z0-9_.-]{1,253})):([0-9]{1,5})");

    public static Address parse(String text) {
        Matcher parts = FORM.matcher(text);
        int port = parts.matches() ? Integer.parseInt(parts.group(3)) : 0;
        if (port < 1 || port > 65_535) {
            // The text is not repeated: a URI here may hold a password.
            throw new IllegalArgumentException("must be host:port, with a port from 1 to 65535");
        }
        return new Address(parts.group(1) != null ? parts.group(1) : parts.group(2), port);
    }

    /** Looks the name up now. It blocks, so it is never called on an event loop. */
    public InetSocketAddress resolve() throws UnknownHostException {
        return new InetSocketAddress(InetAddress.getByName(host), port);
    }

    @Override
    public String toString() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
}
