package dev.piper.console.status;

import static java.util.Objects.requireNonNullElse;

import dev.piper.crds.ReaderStatus;
import dev.piper.crds.RedisListenStatus;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lists a listen's readers. Any piper of a group may serve one, and each piper reports only its own. */
public final class ListenReaders {
    private static final int MOST = 100;

    private ListenReaders() {}

    /** Null if a piper is of a release that does not report them, since a part would look like the whole. */
    public static @Nullable List<ReaderStatus> ofGroup(String listen, Collection<StatusReport> pipers) {
        List<ReaderStatus> all = new ArrayList<>();
        for (StatusReport piper : pipers) {
            RedisListenStatus status = piper.listens().get(listen);
            if (status != null) {
                if (status.readers == null) {
                    return null;
                }
                all.addAll(status.readers);
            }
        }
        return furthestBehind(all.stream());
    }

    public static List<ReaderStatus> furthestBehind(Stream<ReaderStatus> readers) {
        return readers.sorted(Comparator.<ReaderStatus>comparingDouble(
                                reader -> -requireNonNullElse(reader.lagSeconds, Double.MAX_VALUE))
                        .thenComparing(reader -> reader.address))
                .limit(MOST)
                .toList();
    }
}
