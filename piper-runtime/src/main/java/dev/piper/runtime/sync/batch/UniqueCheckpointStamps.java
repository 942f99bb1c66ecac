package dev.piper.runtime.sync.batch;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.concurrent.ThreadLocalRandom;

/** Makes each stored checkpoint differ from all others, so that no other writer goes unnoticed. */
public final class UniqueCheckpointStamps {
    private final String writer = Long.toHexString(ThreadLocalRandom.current().nextLong());
    private final StringBuilder text = new StringBuilder();
    private long count;

    public byte[] stamp(Checkpoint checkpoint, CharSequence via) {
        text.setLength(0);
        checkpoint.appendTo(text);
        return finish(via);
    }

    public byte[] stamp(String start, CharSequence via) {
        text.setLength(0);
        text.append(start);
        return finish(via);
    }

    private byte[] finish(CharSequence via) {
        text.append(" via=")
                .append(via)
                .append(" by=")
                .append(writer)
                .append('.')
                .append(++count);
        return text.toString().getBytes(US_ASCII);
    }
}
