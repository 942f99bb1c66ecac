package dev.piper.runtime.capture;

import dev.piper.runtime.feed.Source;
import java.util.List;

/** The other pipers of a group, which may hold parts of a log that this one lacks. */
public interface Group {
    /** A source for each other piper's own log of the listen. It blocks, and the caller closes them. */
    List<Source> peers(String listen);
}
