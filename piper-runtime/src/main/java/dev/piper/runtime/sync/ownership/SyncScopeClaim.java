package dev.piper.runtime.sync.ownership;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.sync.scope.SyncScope;
import dev.piper.runtime.sync.scope.SyncScopeSerializer;
import java.net.URLDecoder;
import java.net.URLEncoder;
import org.jspecify.annotations.Nullable;

/**
 * Which writes one subtask of a sync applies to a target, as stored there.
 *
 * @param subtask its {@link dev.piper.runtime.sync.batch.SyncBookkeepingKeys#label}
 * @param source a digest of the way to its Redis, which means the same only to syncs of one piper
 * @param serverId that Redis's replication id
 * @param omissions a digest of the settings by which the target may differ from the source; empty if there are none
 */
public record SyncScopeClaim(String subtask, String source, String serverId, String omissions, SyncScope scope) {
    private static final String FORMAT = "piper-claim 1 ";

    public String sync() {
        return subtask.replaceFirst("@.*", "");
    }

    String text() {
        return FORMAT
                + String.join(
                        " ",
                        subtask,
                        source,
                        serverId,
                        omissions,
                        URLEncoder.encode(SyncScopeSerializer.of(scope), UTF_8));
    }

    /** Null for text of another kind or version. */
    public static @Nullable SyncScopeClaim parse(String text) {
        String[] words =
                text.startsWith(FORMAT) ? text.substring(FORMAT.length()).split(" ", -1) : new String[0];
        try {
            return words.length != 5
                    ? null
                    : new SyncScopeClaim(
                            words[0],
                            words[1],
                            words[2],
                            words[3],
                            SyncScopeSerializer.parse(URLDecoder.decode(words[4], UTF_8)));
        } catch (IllegalArgumentException e) {
            return null;
        }
    }
}
