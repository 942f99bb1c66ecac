package dev.piper.runtime.listen.capture;

import dev.piper.runtime.listen.feed.LogSource;
import java.util.List;

/** The other pipers of a group, which may hold parts of a log that this one lacks. */
public interface GroupPeerLogs {
    /** A source for each other piper's own log of the listen. It blocks, and the caller closes them. */
    List<LogSource> peers(String listen);
}
