package dev.piper.runtime.sync.verify;

import java.io.IOException;
import java.util.List;

/** Decides which suspects really differ. */
public interface KeyMismatchRecheck {
    List<KeyDifference> judge(List<SuspectKey> suspects) throws IOException;
}
